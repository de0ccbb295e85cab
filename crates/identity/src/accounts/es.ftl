country_name = { $country ->
        [Switzerland] Suiza
       *[other] { $country }
    }
some_contact = nuestro servicio de ayuda
help = Si necesitas ayuda, contacta con { $contact }.
join_mail_subject = Tu cuenta en { $name }
join_mail =
    Para crear tu cuenta en { $name }, abre este enlace antes de dos horas:

    { $link }

    Si no lo has pedido, no tienes que hacer nada.
reset_mail_subject = Tu contraseña de { $name }
reset_mail =
    Esta dirección ya tiene una cuenta en { $name }. Para elegir una contraseña nueva, abre este enlace antes de dos horas:

    { $link }

    Si no lo has pedido, no tienes que hacer nada. Tu contraseña sigue igual.
reminder_mail_subject = ¿Sigues usando { $name }?
reminder_mail =
    Hola, { $person }:

    Llevas { $idle_months ->
        [one] { $idle_months } mes
       *[other] { $idle_months } meses
    } sin usar tu cuenta. Para conservar tu acceso otro tanto, abre este enlace antes del { $until }:

    { $link }

    Si no, tu acceso terminará ese día y tendrás que pedirlo de nuevo.
sign_in_title = Iniciar sesión
going_to = Para continuar a { $service }.
email = Correo electrónico
password = Contraseña
sign_in = Iniciar sesión
sign_out = Cerrar sesión
register_link = Crear una cuenta
forgot_link = ¿Has olvidado tu contraseña?
register_title = Crea una cuenta
register_about = Te enviaremos un enlace para comprobar que la dirección es tuya.
forgot_title = Elige una contraseña nueva
forgot_about = Te enviaremos un enlace para elegirla.
send_link = Enviar el enlace
back_to_sign_in = Volver al inicio de sesión
sent_title = Mira tu correo
sent = Hemos enviado un enlace a { $email }. Ábrelo antes de dos horas.
full_name = Tu nombre completo
new_password = Contraseña nueva
new_password_hint = Al menos 12 caracteres.
save_password = Guardar e iniciar sesión
keep_title = Conserva tu acceso
keep_about = Con un clic lo conservas { $idle_months ->
        [one] { $idle_months } mes
       *[other] { $idle_months } meses
    } más.
keep = Conservar mi acceso
kept_title = Conservas tu acceso
kept = Sigue { $idle_months ->
        [one] { $idle_months } mes
       *[other] { $idle_months } meses
    } más, y mientras lo uses.
go_to_account = Ir a tu cuenta
data_title = Tus datos
data_account = Cuenta
data_address = Dirección
data_download = Descargar todo
data_services = Servicios
data_no_services = No has iniciado sesión en ninguno.
data_asks = Pregunta cada vez
data_withdraw = Preguntarme la próxima vez
data_sign_ins = Últimos inicios de sesión
data_sign_ins_about = Los guardamos { $sign_in_days ->
        [one] { $sign_in_days } día
       *[other] { $sign_in_days } días
    }, por si una editorial avisa de un mal uso.
erase_title = Borra tu cuenta
erase_about = Tu acceso termina y se borran tu nombre, tus direcciones y tu número. Solo guardamos recuentos y marcas cifradas. Indican si alguien fue bloqueado o tuvo acceso mientras esperaba.
erase = Borrar mi cuenta
erased_title = Tu cuenta se ha borrado
erased = Las editoriales aún pueden tener los identificadores que recibieron, pero aquí nada los une a ti.
problem_title = No ha funcionado
wrong_password = El correo o la contraseña están mal. Revisa los dos y vuelve a intentarlo.
bad_email = Eso no es un correo electrónico. Revisa cómo está escrito.
bad_password = Elige una contraseña de entre 12 y 1000 caracteres.
blank_line = Rellena todas las líneas menos la opcional.
long_line = Cada línea puede tener hasta 60 caracteres.
link_spent = Ese enlace ya se ha usado o ha caducado. Pide otro.
request_spent = Este inicio de sesión ha tardado demasiado. Empieza de nuevo en el sitio web de la editorial.
bad_request = El sitio que te envió aquí pidió algo que no podemos aceptar. Envía a su equipo los detalles para el soporte, abajo.
too_many_sent = Ya te hemos enviado todos los que podemos por ahora. Inténtalo más tarde o contacta con { $contact }.
sending_paused = Hoy no podemos enviar más. Vuelve a intentarlo mañana.
blocked = Tu acceso está bloqueado. Contacta con { $contact }.
not_now = Eso no se puede hacer en este paso. Así están las cosas ahora.
stale_form = Ese formulario es antiguo o venía de otro sitio. Abre la página de nuevo.
form_too_large = Ese formulario tiene demasiado texto. Vuelve atrás y acórtalo.
throttled = Ha habido demasiados intentos. Espera unos minutos.
not_found = Esa página no existe. Revisa el enlace.
unavailable = Esto no está disponible ahora. Vuelve a intentarlo pronto.
for_support = Detalles para el soporte
other_account = Usar otra cuenta

show_password = Mostrar
hide_password = Ocultar
