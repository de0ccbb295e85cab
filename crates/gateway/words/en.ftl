### The words on the gateway's pages. To change some, put those lines in pages/words.toml in the data
### folder. They are plain text. {product} and {site} stand for names, where those are known.

language = en
direction = ltr
# Your name, above each page unless there is a logo.
publisher = { "" }
# A line below each page, and where it links to, such as mailto:support@publisher.example.
help = { "" }
help_url = { "" }
some_product = this product
some_site = your institution
some_publication = this title

## Denials, named after their reasons.

unidentified_title = Sign in to { $product }
unidentified = Access comes through a school, library or other institution. Connect to its network, follow the link on its website, or use the sign-in that it gave you.
not_subscribed_title = No subscription to { $product }
not_subscribed = You are recognised as coming from { $site }, which does not subscribe. Your librarian can arrange it.
not_started_title = Access has not started yet
not_started = The subscription to { $product } for { $site } starts later. Your librarian can tell you when.
expired_title = The subscription has run out
expired = The subscription to { $product } for { $site } has not been renewed. Ask your librarian about renewing it.
terminated_title = The subscription has ended
terminated = The subscription to { $product } for { $site } was ended early. Your librarian can tell you more.
suspended_title = Access is suspended
suspended = Access to { $product } for { $site } is suspended for now. Ask your librarian to contact the publisher.
on_site_only_title = Only available on site
on_site_only = The subscription to { $product } for { $site } does not cover use from elsewhere. Try again from its own network.
outside_proxy_network_title = Not available from this network
outside_proxy_network = This way of signing in works only through your institution's internet connection or web filter. Connect through it, and try again.
referrer_truncated_title = The link did not sign you in
referrer_truncated = Your browser told us which website you came from, but not which page, so we cannot tell that it was a page for members.
referrer_fix = Ask whoever runs that website to write the link like this:
seats_full_title = Every seat is taken
seats_full = Only so many people from { $site } can use { $product } at once. A seat comes free when one of them signs out or stops reading, so try again in a few minutes.
unavailable_title = Please try again shortly
unavailable = We cannot check for a free seat on { $product } at the moment. The fault is ours.
unknown_product_title = There is no such product
unknown_product = This address does not belong to a product that is on offer. Check the link, or ask your librarian for a new one.
unknown_title_title = We could not find that
unknown_title = { $product } has no such journal, book or article. Check the link, or ask your librarian for a new one.
title_not_subscribed_title = No subscription to { $publication }
title_not_subscribed = You are recognised as coming from { $site }, whose subscription to { $product } does not include { $publication }. Your librarian can add it, or get you a copy.
outside_coverage_title = Not in the dates that your library has
outside_coverage = Through { $site } you can read { $publication } for these dates: { $held }. That does not cover this item. Your librarian can add more, or get you a copy.
no_dates_held = The subscription for { $site } does not cover this part of { $publication }. Your librarian can add it, or get you a copy.
embargoed_title = Too recent for your library's subscription
embargoed = Through { $site } you can read { $publication } for these dates: { $held }. Newer issues open after a delay, and this item will open on { $day }. Your librarian may be able to get you a copy sooner.
embargoed_wholly = For { $site }, issues of { $publication } open after a delay, and this item will open on { $day }. Your librarian may be able to get you a copy sooner.
dates_between = { $first } to { $last }
dates_from = { $first } to the present
dates_until = up to { $last }
paused_title = Downloads are paused
paused_browser = This browser has downloaded more from { $product } in a short time than the licence allows. You can download again in { $minutes } min, and can search and browse meanwhile. If you need many items, as for text mining, ask your librarian.
paused_without_cookies = Many items of { $product } were downloaded from your network by software that keeps no cookies. Allow cookies for this website and try again, or wait { $minutes } min.
paused_address = More has been downloaded from { $product } on your network in a short time than the licence allows, perhaps by someone else. You can download again in { $minutes } min, and can search and browse meanwhile. Your librarian can see what happened.
refused_by_product_title = This page could not be opened
refused_by_product = You do have access to { $product }. If trying again does not help, go back and choose another page.
invalid_request_title = This request was refused
invalid_request = Your browser, or a filter on your network, sent a header whose name starts with X-Sitepass. Turn off whatever adds it, and try again.
cookies_off_title = Cookies are turned off
cookies_off = We need a cookie to remember that you are signed in. Allow cookies for this website in your browser's settings, and try again.
cookies_seem_off = Cookies seem to be turned off, so we cannot keep you signed in. Allow them for this website, and sign in again.
bad_form_title = That form could not be accepted
bad_form = It came from another website, or was too large. Open the product's own page, and sign in there.
not_found_title = There is no such page
not_found = Check the link, or ask your librarian for a new one.
try_again = Try again
go_on = Continue to { $product }

## Signing in and out.

other_ways = Other ways to sign in
user_name = User name
password = Password
sign_in = Sign in
account_lapsed = This account has expired or was withdrawn. To renew it, follow the set-up link on your institution's website.
throttled = There have been too many tries. Wait { $minutes } min, and try again.
sign_in_busy = Many people are signing in at once. Wait a few seconds, and try again.
sign_in_unavailable = We cannot sign you in at the moment. Try again in a minute.
sign_out_title = Sign out
sign_out_about = This ends your session in this browser, and frees your seat for someone else.
sign_out = Sign out
signed_out_title = You are signed out
signed_out = You can close this window.
signed_out_on_site = This computer still belongs to an institution or is on its network, so that institution's products stay open here.
sign_in_again = Sign in again
signed_out_here = You may still be signed in at { $site }. On a shared computer, sign out there too, or close the browser.
sign_out_elsewhere = Sign out of { $site } too

## Coming back from another party with nothing.

declined_title = You were not signed in
declined = The sign-in was cancelled, or your institution refused it. Try again, or ask its help desk.
not_accepted_title = The sign-in could not be completed
not_accepted = Start again from this browser. If it fails once more, send the details below to your librarian.

## Who am I.

who_link = Details for support
who_title = How we recognise you
not_recognised = You are not recognised as coming from any institution.
shared_agreement = A group of institutions
by_address = By your network address
by_roaming = By an earlier visit on its network
you_can_use = You can use
nothing = No product at present.
for_support = For support
address = Address
unknown = unknown
came_from = Came from
cookies = Cookies
cookies_kept = Working
cookies_unseen = None yet. Reload to check again.
time = Time
revision = Revision
