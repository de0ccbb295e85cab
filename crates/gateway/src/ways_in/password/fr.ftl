password_title = Ou utilisez un mot de passe
wrong_password = Le nom d’utilisateur ou le mot de passe est faux. Vérifiez les deux, puis réessayez.
by_password = Par un mot de passe
