## Passwords.

password_title = Or use a password
wrong_password = The user name or password is wrong. Check both, and try again.
by_password = By a password
