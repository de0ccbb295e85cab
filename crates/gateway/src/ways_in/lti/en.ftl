## Launches from a course in a learning platform.

by_lti = From your course
lti_not_covered_title = This course is not set up yet
lti_not_covered = We do not know which school this course belongs to. Show this page to your teacher or librarian.
lti_again_title = Your course did not sign you in
lti_again = A sign-in from a course works only once, and only for a few minutes. Open the link in your course again.
lti_broken_title = We could not check your sign-in
lti_broken = Something is wrong between your course and us. Show this page to your teacher or librarian.
lti_unavailable_title = We cannot sign you in just now
lti_unavailable = The fault is ours. Open the link in your course again in a minute.
lti_products_title = What do you want to open?
lti_nothing_title = There is nothing to open
lti_nothing = Your school has no subscription with us just now. Ask your librarian.
lti_choose_title = Add a link to your course
lti_one_page = Or link to one page
lti_page_address = The page’s address
lti_page_hint = Open the page in another tab, and copy its address.
lti_link_name = Name of the link (optional)
lti_add_page = Add this page
lti_cancel = Go back without a link
lti_not_our_page = That is not the address of one of our pages. Copy the whole address, and paste it again.
lti_page_not_held = Your school’s subscription does not cover that page, so your class could not read it. Choose another.
lti_answer_title = Back to your course
lti_answer = We are telling your course what you chose.
lti_needs_script = This step needs JavaScript. Turn it on, and reload this page.
site_has_courses = A link in your online course signs you in. Open your course, and look for { $product }.
lti_choose_again = Choose again
