country_name = { $country ->
        [Switzerland] Suisse
       *[other] { $country }
    }
some_contact = notre service d’assistance
help = Pour de l’aide, contactez { $contact }.
join_mail_subject = Votre compte { $name }
join_mail =
    Pour créer votre compte { $name }, ouvrez ce lien dans les deux heures :

    { $link }

    Si vous ne l’avez pas demandé, vous n’avez rien à faire.
reset_mail_subject = Votre mot de passe pour { $name }
reset_mail =
    Cette adresse a déjà un compte { $name }. Pour choisir un nouveau mot de passe, ouvrez ce lien dans les deux heures :

    { $link }

    Si vous ne l’avez pas demandé, vous n’avez rien à faire. Votre mot de passe ne change pas.
reminder_mail_subject = Utilisez-vous encore { $name } ?
reminder_mail =
    Bonjour { $person },

    Vous n’avez pas utilisé votre compte depuis { $idle_months } mois. Pour garder votre accès { $idle_months } mois de plus, ouvrez ce lien avant le { $until } :

    { $link }

    Sinon, votre accès prendra fin ce jour-là, et il faudra refaire une demande.
sign_in_title = Se connecter
going_to = Pour continuer vers { $service }.
email = Adresse e-mail
password = Mot de passe
sign_in = Se connecter
sign_out = Se déconnecter
register_link = Créer un compte
forgot_link = Mot de passe oublié ?
register_title = Créer un compte
register_about = Nous vous enverrons un lien pour vérifier que l’adresse est à vous.
forgot_title = Choisir un nouveau mot de passe
forgot_about = Nous vous enverrons un lien pour le choisir.
send_link = Envoyer le lien
back_to_sign_in = Retour à la connexion
sent_title = Regardez vos e-mails
sent = Nous avons envoyé un lien à { $email }. Ouvrez-le dans les deux heures.
full_name = Votre nom complet
new_password = Nouveau mot de passe
new_password_hint = Au moins 12 caractères.
save_password = Enregistrer et se connecter
keep_title = Garder votre accès
keep_about = Un clic suffit pour le garder { $idle_months } mois de plus.
keep = Garder mon accès
kept_title = Vous gardez votre accès
kept = Il dure { $idle_months } mois de plus, et tant que vous l’utilisez.
go_to_account = Aller à votre compte
data_title = Vos données
data_account = Compte
data_address = Adresse
data_download = Tout télécharger
data_services = Services
data_no_services = Vous n’en avez encore utilisé aucun.
data_asks = Demande à chaque fois
data_withdraw = Me demander la prochaine fois
data_sign_ins = Dernières connexions
data_sign_ins_about = Nous les gardons { $sign_in_days ->
        [one] { $sign_in_days } jour
       *[other] { $sign_in_days } jours
    }, au cas où un éditeur signalerait un abus.
erase_title = Effacer votre compte
erase_about = Votre accès prend fin, et votre nom, vos adresses et votre numéro sont effacés. Nous ne gardons que des comptages et des marques brouillées. Elles indiquent un blocage, ou un accès provisoire déjà utilisé.
erase = Effacer mon compte
erased_title = Votre compte est effacé
erased = Les éditeurs ont peut-être encore les identifiants reçus, mais rien ici ne les relie à vous.
problem_title = Cela n’a pas fonctionné
wrong_password = L’adresse e-mail ou le mot de passe est faux. Vérifiez les deux, puis réessayez.
bad_email = Ce n’est pas une adresse e-mail. Vérifiez comment elle est écrite.
bad_password = Choisissez un mot de passe de 12 à 1000 caractères.
blank_line = Remplissez toutes les lignes, sauf celle qui est facultative.
long_line = Chaque ligne peut avoir 60 caractères au plus.
link_spent = Ce lien a déjà servi, ou il a expiré. Demandez-en un autre.
request_spent = Cette connexion a pris trop de temps. Recommencez sur le site web de l’éditeur.
bad_request = Le site d’où vous venez a demandé une chose que nous refusons. Envoyez à son équipe les détails pour l’assistance, ci-dessous.
too_many_sent = Nous ne pouvons pas vous en envoyer plus pour le moment. Réessayez plus tard, ou contactez { $contact }.
sending_paused = Nous ne pouvons plus en envoyer aujourd’hui. Réessayez demain.
blocked = Votre accès est bloqué. Contactez { $contact }.
not_now = Ce n’est pas possible à cette étape. Voici où vous en êtes.
stale_form = Ce formulaire est trop ancien, ou vient d’un autre site. Ouvrez à nouveau la page.
form_too_large = Ce formulaire contient trop de texte. Revenez en arrière et raccourcissez-le.
throttled = Il y a eu trop d’essais. Attendez quelques minutes.
not_found = Cette page n’existe pas. Vérifiez le lien.
unavailable = Ce n’est pas disponible pour le moment. Réessayez bientôt.
for_support = Détails pour l’assistance
other_account = Utiliser un autre compte

show_password = Afficher
hide_password = Masquer
