## Library cards.

card_link = Use a library card
card_title = Sign in with a library card
find_library = Find your library
find = Find
no_library = No such library takes cards here. Try another name.
more_libraries = There are more libraries than are listed. Type more of the name.
library = Library
choose = Choose…
card_number = Card number
card_hint = Usually printed under the barcode. Spaces do not matter.
wrong_card = That is not a card of the chosen library. Check the number and the library.
by_card = By a library card
other_library = Another library
sign_in_by_card = Sign in with your card
