terms =
    Vivo en { $country } y renunciaré a este acceso si me mudo al extranjero.
    Usaré el contenido solo para mi propio estudio e interés, y no para un empleador ni para ganar dinero.
    No lo venderé, no lo pasaré a otros ni lo descargaré en masa.
    No dejaré que nadie más use mi cuenta.
    Si una editorial avisa de un mal uso, mi acceso puede bloquearse.
approved_mail_subject = Tu carta de { $name } está en camino
approved_mail =
    Hola, { $person }:

    Hemos comprobado tu dirección y te enviamos una carta con un código. Escríbelo aquí:

    { $link }
declined_mail_subject = Tu dirección para { $name }
declined_mail =
    Hola, { $person }:

    No podemos aceptar la dirección que nos diste.

    { $answer }

    Puedes dar la dirección de tu casa aquí:

    { $link }
letter_subject = Tu código para { $name }
letter =
    Hola, { $person }:

    Has pedido acceso a través de { $name }. Esta carta demuestra que vives en { $country }. Tu código es:

    { $code }

    Inicia sesión en la dirección de abajo y escribe el código como muy tarde el { $until }.

    { $link }

    Si no lo has pedido, puedes tirar esta carta. Si necesitas ayuda, contacta con { $contact }.
text = { $code } es tu clave para { $name }. Vale durante 15 minutos.
home_title = Tu acceso
state_new_title = Aún no tienes acceso
state_new = Cualquier persona que viva en { $country } puede pedirlo gratis.
state_lapsed_title = Tu acceso ha caducado
state_lapsed = No se usó durante { $idle_months ->
        [one] { $idle_months } mes
       *[other] { $idle_months } meses
    }. Puedes pedirlo de nuevo.
state_unstated_title = Necesitamos la dirección de tu casa
state_unstated = Una carta a esa dirección demuestra que vives en { $country }.
state_in_review_title = Estamos comprobando tu dirección
state_in_review = Te escribiremos cuando terminemos.
state_declined_title = No podemos aceptar esa dirección
state_declined = { $answer }
state_posted_title = Tu carta está en camino
state_posted = Escribe su código abajo.
state_spent_title = El código de tu carta ya no sirve
state_spent = Ha caducado o se escribió mal demasiadas veces. Pide otra carta abajo.
state_temporary_title = Tienes acceso hasta el { $until }
state_temporary = Para conservarlo, hay que confirmar tu dirección por carta.
state_verified_title = Tienes acceso
state_verified = Elige { $name } cuando una editorial pregunte por tu escuela o biblioteca. Si no lo usas durante { $idle_months ->
        [one] { $idle_months } mes
       *[other] { $idle_months } meses
    }, te preguntaremos si aún lo quieres.
state_blocked_title = Tu acceso está bloqueado
state_blocked = Una editorial ha avisado de un mal uso. Para aclararlo, contacta con { $contact }.
go_on = Continuar a { $service }
done = Hecho
terms_title = 1. Condiciones de uso
terms_tick = Acepto estas condiciones
terms_accepted = Aceptaste la versión { $version } el { $accepted }.
terms_again = Leer las condiciones
apply = Pedir acceso
address_title = 2. Dirección de tu casa
address_later = Después enviamos una carta con un código a tu casa en { $country }.
address_name = Nombre en tu buzón
address_addition = Otra línea (opcional)
address_street = Calle y número
address_postcode = Código postal
address_town = Localidad
send_letter = Enviarme la carta
address_again = Cambiar la dirección o pedir otra carta
letter_code = Código de la carta
confirm_address = Confirmar mi dirección
withdraw_link = Me he mudado
withdraw_about = Tu acceso termina en el acto. Si sigues viviendo en { $country }, puedes pedirlo con tu nueva dirección.
withdraw = Terminar mi acceso
mobile_title = Acceso mientras esperas
mobile_about = Un número de móvil de { $country } te da { $temporary_hours ->
        [one] { $temporary_hours } hora
       *[other] { $temporary_hours } horas
    } de acceso, una sola vez. Da primero tu dirección.
mobile = Número de móvil
send_text = Enviarme un código
text_code = Código que enviamos al { $number }
confirm_mobile = Confirmar mi número
mobile_verified = Tu número { $number } está confirmado.
mobile_again = Usar otro número
start_temporary = Empezar { $temporary_hours ->
        [one] mi hora
       *[other] mis { $temporary_hours } horas
    }
foreign_postcode = Ese código postal no está en { $country }. Revísalo y vuelve a intentarlo.
only_town = Escribe solo el nombre de una localidad de { $country }.
foreign_mobile = Ese no es un número de móvil de { $country }. Revísalo y vuelve a intentarlo.
terms_unticked = Marca la casilla para aceptar las condiciones.
terms_changed = Las condiciones acaban de cambiar. Léelas otra vez.
wrong_code = Ese código no es correcto. Revísalo y vuelve a intentarlo.
code_spent = Ese código ha caducado o se escribió mal demasiadas veces. Pide otro.
letter_on_its_way = Ya hay una carta en camino a esa dirección. Puedes pedir otra dentro de una semana.
had_temporary = Tú, o alguien con ese número, ya tuvo acceso temporal. Espera tu carta.
