password_title = Oder mit einem Passwort
wrong_password = Der Benutzername oder das Passwort ist falsch. Prüfen Sie beides und versuchen Sie es noch einmal.
by_password = An einem Passwort
