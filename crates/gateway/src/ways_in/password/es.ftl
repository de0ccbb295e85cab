password_title = O usa una contraseña
wrong_password = El nombre de usuario o la contraseña están mal. Revisa los dos y vuelve a intentarlo.
by_password = Por una contraseña
