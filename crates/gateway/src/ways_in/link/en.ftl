## Links from a library's website.

link_again = To sign in again, follow the link on the website of { $site }.
by_referrer = By a link from its website
