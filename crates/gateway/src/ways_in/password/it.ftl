password_title = Oppure usa una password
wrong_password = Il nome utente o la password non sono giusti. Controllali e riprova.
by_password = Da una password
