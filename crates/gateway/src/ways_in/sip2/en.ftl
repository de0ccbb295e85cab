## Cards that the library's own system checks.

pin = PIN
pin_hint = The one that you use for your library account.
wrong_card_or_pin = The card number or the PIN is not right. Check both and try again.
card_unknown = Your library does not know this card number. Check it and try again.
card_expired = This card has expired. Ask your librarian to renew it.
card_blocked = This card is blocked for now. Ask your librarian why.
card_not_covered = This card works, but it does not include access through { $site }. Ask your librarian for help.
library_down_title = We cannot check your card right now
library_down = Your library’s computer is not answering. Your card is not the problem. Try again in a few minutes.
