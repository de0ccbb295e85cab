direction = ltr
publisher = { "" }
help = { "" }
help_url = { "" }
some_product = este producto
some_site = tu escuela o biblioteca
some_publication = este título
unidentified_title = Inicia sesión en { $product }
unidentified = Se entra a través de tu escuela o biblioteca. Usa su enlace o sus datos de acceso.
not_subscribed_title = No hay suscripción a { $product }
not_subscribed = Vienes de { $site }, que no tiene suscripción. Pídela en tu biblioteca.
not_started_title = El acceso aún no ha empezado
not_started = La suscripción a { $product } para { $site } empieza más adelante. Pregunta cuándo en tu biblioteca.
expired_title = La suscripción ha caducado
expired = La suscripción a { $product } para { $site } no se ha renovado. Pide en tu biblioteca que la renueven.
terminated_title = La suscripción ha terminado
terminated = La suscripción a { $product } para { $site } terminó antes de tiempo. Pregunta en tu biblioteca.
suspended_title = El acceso está suspendido
suspended = El acceso a { $product } para { $site } está suspendido por ahora. Avisa en tu biblioteca.
on_site_only_title = Esto no funciona desde casa
on_site_only = { $site } solo tiene { $product } en sus edificios. Vuelve a intentarlo cuando estés allí.
outside_proxy_network_title = No está disponible desde esta red
outside_proxy_network = Este acceso solo funciona con la conexión o el filtro web de tu escuela o biblioteca. Vuelve a intentarlo desde allí.
referrer_truncated_title = El enlace no ha iniciado tu sesión
referrer_truncated = El enlace no nos dice de qué página vienes. Muestra esta página en tu biblioteca para que lo arreglen.
referrer_fix = Quien administra ese sitio web debe escribir el enlace así:
seats_full_title = Todas las plazas están ocupadas
seats_full = { $site } tiene plazas limitadas para { $product }, y otras personas las están usando. Vuelve a intentarlo en unos minutos.
unavailable_title = Algo falla por nuestra parte
unavailable = Ahora no podemos ver si hay una plaza libre en { $product }. Vuelve a intentarlo en un minuto.
unknown_product_title = Ese producto no existe
unknown_product = Este enlace no lleva a nada de lo que ofrecemos. Pide otro en tu biblioteca.
unknown_title_title = No lo hemos encontrado
unknown_title = { $product } no tiene esa revista, libro o artículo. Pide otro enlace en tu biblioteca.
title_not_subscribed_title = No hay suscripción a { $publication }
title_not_subscribed = Vienes de { $site }, y su suscripción a { $product } no incluye { $publication }. Pide una copia en tu biblioteca.
outside_coverage_title = Tu biblioteca no tiene estas fechas
outside_coverage = Con { $site } puedes leer { $publication } en estas fechas: { $held }. Esto es de otra fecha. Pide una copia en tu biblioteca.
no_dates_held = La suscripción de { $site } no incluye esta parte de { $publication }. Pide una copia en tu biblioteca.
embargoed_title = Es demasiado nuevo para la suscripción de tu biblioteca
embargoed = Con { $site } puedes leer { $publication } en estas fechas: { $held }. Esto es más nuevo y se abrirá el { $day }. Para leerlo antes, pregunta en tu biblioteca.
embargoed_wholly = { $site } recibe { $publication } tras una espera, y esto se abrirá el { $day }. Para leerlo antes, pregunta en tu biblioteca.
dates_between = { $first } – { $last }
dates_from = { $first } – hoy
dates_until = hasta { $last }
paused_title = Las descargas están en pausa
paused_browser = Este navegador ha descargado demasiado de { $product } en poco tiempo. Aún puedes buscar y navegar. Vuelve a descargar en { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minutos
    }.
paused_without_cookies = Algo en tu red que no guarda cookies ha descargado demasiado de { $product }. Permite las cookies de este sitio web o espera { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minutos
    }.
paused_address = En tu red se ha descargado demasiado de { $product }, quizá por otra persona. Aún puedes buscar y navegar. Vuelve a descargar en { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minutos
    }.
refused_by_product_title = No se ha podido abrir esta página
refused_by_product = Sí tienes acceso a { $product }, pero esta página no se ha abierto. Vuelve atrás y elige otra.
invalid_request_title = No podemos aceptar esta visita
invalid_request = Tu navegador, o un filtro de tu red, ha enviado algo que no aceptamos. Muestra esta página a quien se ocupa de tu equipo.
cookies_off_title = Las cookies están desactivadas
cookies_off = Necesitamos una cookie para recordar que has iniciado sesión. Permite las cookies de este sitio web en los ajustes del navegador.
cookies_seem_off = Parece que las cookies están desactivadas, así que no podemos mantener tu sesión. Permítelas en este sitio web.
bad_form_title = No podemos aceptar ese formulario
bad_form = Venía de otro sitio web o era demasiado grande. Empieza de nuevo desde la página que quieres leer.
not_found_title = Esa página no existe
not_found = El enlace está mal o es antiguo. Pide otro en tu biblioteca.
try_again = Volver a intentarlo
go_on = Continuar a { $product }
other_ways = Otras formas de iniciar sesión
user_name = Nombre de usuario
password = Contraseña
sign_in = Iniciar sesión
account_lapsed = Esta cuenta ha caducado o se ha cerrado. Para renovarla, sigue el enlace de alta en el sitio web de tu escuela o biblioteca.
throttled = Ha habido demasiados intentos. Vuelve a intentarlo en { $minutes ->
        [one] { $minutes } minuto
       *[other] { $minutes } minutos
    }.
sign_in_busy = Mucha gente está iniciando sesión a la vez. Vuelve a intentarlo en unos segundos.
sign_in_unavailable = Ahora no podemos iniciar tu sesión. Vuelve a intentarlo en un minuto.
sign_out_title = Cerrar sesión
sign_out_about = Así cierras la sesión en este navegador.
sign_out_seat = Otra persona podrá usar tu plaza.
sign_out = Cerrar sesión
signed_out_title = Has cerrado la sesión
signed_out = Puedes cerrar esta ventana.
signed_out_of_product = Para leer { $product } en este navegador, vuelve a iniciar sesión.
signed_out_on_site = Este equipo es de una escuela o biblioteca, o está en su red. Por eso sus productos siguen abiertos aquí.
sign_in_again = Volver a iniciar sesión
signed_out_here = Puede que tu sesión siga abierta en { $site }. Si otras personas usan este equipo, ciérrala allí también.
sign_out_elsewhere = Cerrar sesión también en { $site }
declined_title = No se ha iniciado tu sesión
declined = El inicio de sesión se canceló, o tu escuela o biblioteca lo rechazó. Vuelve a iniciar sesión.
not_accepted_title = No se ha podido terminar el inicio de sesión
not_accepted = Algo falló al volver aquí. Inicia sesión otra vez y, si no funciona, muestra esta página en tu biblioteca.
who_link = Detalles para el soporte
who_title = Cómo te reconocemos
not_recognised = No vemos que vengas de ninguna escuela o biblioteca.
shared_agreement = Un grupo de escuelas o bibliotecas
by_address = Por la dirección de tu red
by_roaming = Por una visita anterior desde su red
by_region = Por la región en la que estás
you_can_use = Puedes usar
nothing = Nada por ahora.
for_support = Detalles para el soporte
address = Dirección
unknown = desconocida
came_from = Página anterior
cookies = Cookies
cookies_kept = Funcionan
cookies_unseen = Aún no hay. Recarga la página para comprobarlo.
time = Hora
revision = Revisión
referrer_fix_title = Detalles para quien administra ese sitio web
support_reason = Motivo
support_problem = Problema
support_provider = Proveedor
support_reference = Referencia
sign_out_pass = Tu pase de miembro también deja de funcionar aquí. Para recuperarlo, vuelve a usar tu membresía en este navegador.
stay_signed_in = Mantener la sesión

show_password = Mostrar
hide_password = Ocultar

find_hint = Puedes añadir su ciudad, o escribir el nombre de su distrito escolar.
have_password = Tengo una contraseña
change_site = Cambiar
site_unlisted = Esa escuela o biblioteca ya no está en la lista. Búscala por su nombre.
site_here = Ahora estás en la red de tu escuela o biblioteca. No necesitas iniciar sesión.
site_has_network = En los equipos o el wifi de tu escuela o biblioteca no necesitas iniciar sesión.
site_has_only_network = Solo puedes entrar en los equipos o el wifi de tu escuela o biblioteca. Vuelve a intentarlo allí, o pregunta a tu docente o en tu biblioteca cómo entrar desde casa.
site_has_region = En el estado o país de tu escuela o biblioteca no necesitas iniciar sesión. Si estás allí, desactiva la VPN y vuelve a intentarlo.
site_has_no_way = Tu escuela o biblioteca no tiene forma de iniciar sesión desde esta página. Pide el enlace a tu docente o en tu biblioteca.
site_has_link = Un enlace del sitio web de tu escuela o biblioteca inicia tu sesión. Ve allí y busca { $product }.
site_has_accounts = ¿Aún no tienes contraseña? Puedes conseguir una en el sitio web de tu escuela o biblioteca.
site_has_workstations = Algunos equipos de tu escuela o biblioteca están preparados para darte acceso. Pregunta cuáles a tu docente o en tu biblioteca.
site_has_parent = Tu escuela o biblioteca forma parte de un grupo más grande. Prueba a iniciar sesión con ese grupo.

frame_sign_in = No puedes iniciar sesión dentro de la página de otro sitio web. Abre { $product } en una pestaña nueva.
frame_without_cookies_title = Esto necesita su propia pestaña
frame_without_cookies = Tu navegador no mantiene tu sesión dentro de la página de otro sitio web. Abre { $product } en una pestaña nueva.
frame_not_shown_title = Esta página necesita su propia pestaña
frame_not_shown = Por tu seguridad, no la mostramos dentro de la página de otro sitio web. Ábrela en una pestaña nueva.
open_in_new_tab = Abrir en una pestaña nueva
sign_in_in_new_tab = Iniciar sesión de otra forma, en una pestaña nueva

not_allowed_yet_title = Tu escuela aún no permite este sitio web
not_allowed_yet = Tu escuela decide qué sitios web pueden usar sus cuentas. Pide a tu docente que solicite permitir este.
