## Signed links from a school's or library's own website.

link_spent_title = This link is used up
link_spent = Each link works only once, and only for a few minutes. Go back to the website where you found it, and open it again from there.
link_broken_title = This link does not work
link_broken = The link is broken or was cut short. It is not your fault. Show this page to your teacher or librarian.
