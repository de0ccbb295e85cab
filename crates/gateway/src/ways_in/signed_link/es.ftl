link_spent_title = Este enlace ya no sirve
link_spent = Cada enlace funciona solo una vez y durante pocos minutos. Vuelve al sitio web donde lo encontraste y ábrelo de nuevo desde allí.
link_broken_title = Este enlace no funciona
link_broken = El enlace está dañado o incompleto. No es culpa tuya. Muestra esta página a tu docente o en tu biblioteca.
