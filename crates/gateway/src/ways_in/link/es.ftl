link_again = Para volver a iniciar sesión, sigue el enlace del sitio web de { $site }.
by_referrer = Por un enlace de su sitio web
