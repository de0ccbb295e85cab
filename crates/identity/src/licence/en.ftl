## The terms of use. Write your own, and raise terms_version when they change.

terms =
    I live in { $country }, and will give up this access if I move abroad.
    I will use the content only for my own study and interest, and not for an employer or for gain.
    I will not sell it, pass it on, or download it in bulk.
    I will not let anyone else use my account.
    If a publisher reports misuse, my access may be blocked.

## Messages about an application. {link}, {code}, {until}, {person} and {answer} are filled in.

approved_mail_subject = Your letter from { $name } is on its way
approved_mail =
    Dear { $person },

    We have checked your address, and are sending you a letter with a code. Enter it here:

    { $link }
declined_mail_subject = Your address for { $name }
declined_mail =
    Dear { $person },

    We cannot accept the address that you gave.

    { $answer }

    You can give your home address here:

    { $link }
letter_subject = Your code for { $name }
letter =
    Dear { $person },

    You have applied for access through { $name }. This letter shows that you live in { $country }. Your code is:

    { $code }

    Sign in at the address below, and enter the code by { $until }.

    { $link }

    If you did not apply, you can throw this letter away. For help, ask { $contact }.
text = { $code } is your code for { $name }. It is good for 15 minutes.

## The application. {until} stands for when something ends.

home_title = Your access
state_new_title = You have no access yet
state_new = Anyone who lives in { $country } can apply, free of charge.
state_lapsed_title = Your access has lapsed
state_lapsed = It was not used for { $idle_months ->
        [one] { $idle_months } month
       *[other] { $idle_months } months
    }. You can apply again.
state_unstated_title = We need your home address
state_unstated = A letter to it shows that you live in { $country }.
state_in_review_title = We are checking your address
state_in_review = We will write to you when that is done.
state_declined_title = We cannot accept that address
state_declined = { $answer }
state_posted_title = Your letter is on its way
state_posted = Enter its code below.
state_spent_title = Your letter's code no longer works
state_spent = It has expired, or was entered wrongly too often. Ask for another letter below.
state_temporary_title = You have access until { $until }
state_temporary = To keep it, your address must be confirmed by letter.
state_verified_title = You have access
state_verified = Choose { $name } when a publisher asks for your school or library. If you do not use it for { $idle_months ->
        [one] { $idle_months } month
       *[other] { $idle_months } months
    }, we will ask whether you still want it.
state_blocked_title = Your access is blocked
state_blocked = A publisher has reported misuse. To settle that, ask { $contact }.
go_on = Continue to { $service }
done = Done
terms_title = 1. Terms of use
terms_tick = I accept these terms
terms_accepted = You accepted version { $version } on { $accepted }.
terms_again = Read the terms
apply = Apply
address_title = 2. Home address
address_later = Then we send a letter with a code to your home in { $country }.
address_name = Name on your letter box
address_addition = Further line, if any
address_street = Street and number
address_postcode = Postcode
address_town = Town
send_letter = Send me the letter
address_again = Change the address, or ask for another letter
letter_code = Code from the letter
confirm_address = Confirm my address
withdraw_link = I have moved
withdraw_about = Your access ends at once. If you still live in { $country }, you can then apply with your new address.
withdraw = End my access
mobile_title = Access while you wait
mobile_about = A mobile number from { $country } gives you { $temporary_hours ->
        [one] { $temporary_hours } hour
       *[other] { $temporary_hours } hours
    } of access, once only. Give your address first.
mobile = Mobile number
send_text = Send me a code
text_code = Code that we sent to { $number }
confirm_mobile = Confirm my number
mobile_verified = Your number { $number } is verified.
mobile_again = Use another number
start_temporary = Start my { $temporary_hours ->
        [one] hour
       *[other] { $temporary_hours } hours
    }

## What can go wrong with it.

foreign_postcode = That postcode is not in { $country }. Check it, and try again.
only_town = Give only the name of a town in { $country }.
foreign_mobile = That is not a mobile number from { $country }. Check it, and try again.
terms_unticked = Tick the box to accept the terms.
terms_changed = The terms have just changed. Read them again.
wrong_code = That code is not right. Check it, and try again.
code_spent = That code has expired, or was entered wrongly too often. Ask for a new one.
letter_on_its_way = A letter is on its way to that address. You can ask for another after a week.
had_temporary = You, or someone with that number, have had temporary access before. Wait for your letter.
