## Passwords.

password_title = Or use a password
wrong_password = The user name or password is wrong. Check both, or ask your librarian.
by_password = By a password
