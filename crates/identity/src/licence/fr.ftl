terms =
    J’habite en { $country }, et je renoncerai à cet accès si je pars vivre à l’étranger.
    J’utiliserai le contenu seulement pour mes propres études et intérêts, et non pour un employeur ou pour un gain.
    Je ne le vendrai pas, ne le transmettrai pas et ne le téléchargerai pas en masse.
    Je ne laisserai personne d’autre utiliser mon compte.
    Si un éditeur signale un abus, mon accès peut être bloqué.
approved_mail_subject = Votre lettre de { $name } est en route
approved_mail =
    Bonjour { $person },

    Nous avons vérifié votre adresse, et nous vous envoyons une lettre avec un code. Saisissez-le ici :

    { $link }
declined_mail_subject = Votre adresse pour { $name }
declined_mail =
    Bonjour { $person },

    Nous ne pouvons pas accepter l’adresse que vous avez donnée.

    { $answer }

    Vous pouvez donner l’adresse de votre domicile ici :

    { $link }
letter_subject = Votre code pour { $name }
letter =
    Bonjour { $person },

    Vous avez demandé un accès par { $name }. Cette lettre montre que vous habitez en { $country }. Votre code est :

    { $code }

    Connectez-vous à l’adresse ci-dessous, et saisissez le code au plus tard le { $until }.

    { $link }

    Si vous n’avez rien demandé, vous pouvez jeter cette lettre. Pour de l’aide, contactez { $contact }.
text = { $code } est votre code pour { $name }. Il est valable 15 minutes.
home_title = Votre accès
state_new_title = Vous n’avez pas encore d’accès
state_new = Toute personne qui habite en { $country } peut le demander gratuitement.
state_lapsed_title = Votre accès a expiré
state_lapsed = Il n’a pas servi pendant { $idle_months } mois. Vous pouvez le redemander.
state_unstated_title = Il nous faut l’adresse de votre domicile
state_unstated = Une lettre à cette adresse montre que vous habitez en { $country }.
state_in_review_title = Nous vérifions votre adresse
state_in_review = Nous vous écrirons quand ce sera fait.
state_declined_title = Nous ne pouvons pas accepter cette adresse
state_declined = { $answer }
state_posted_title = Votre lettre est en route
state_posted = Saisissez son code ci-dessous.
state_spent_title = Le code de votre lettre ne fonctionne plus
state_spent = Il a expiré, ou a été mal saisi trop souvent. Demandez une autre lettre ci-dessous.
state_temporary_title = Vous avez accès jusqu’au { $until }
state_temporary = Pour le garder, votre adresse doit être confirmée par lettre.
state_verified_title = Vous avez accès
state_verified = Choisissez { $name } quand un éditeur demande votre école ou bibliothèque. Si vous ne l’utilisez pas pendant { $idle_months } mois, nous vous demanderons si vous le voulez encore.
state_blocked_title = Votre accès est bloqué
state_blocked = Un éditeur a signalé un abus. Pour régler cela, contactez { $contact }.
go_on = Continuer vers { $service }
done = Fait
terms_title = 1. Conditions d’utilisation
terms_tick = J’accepte ces conditions
terms_accepted = Vous avez accepté la version { $version } le { $accepted }.
terms_again = Lire les conditions
apply = Demander l’accès
address_title = 2. Adresse du domicile
address_later = Nous envoyons ensuite une lettre avec un code à votre domicile en { $country }.
address_name = Nom sur votre boîte aux lettres
address_addition = Complément (facultatif)
address_street = Rue et numéro
address_postcode = Code postal
address_town = Localité
send_letter = M’envoyer la lettre
address_again = Changer l’adresse, ou demander une autre lettre
letter_code = Code de la lettre
confirm_address = Confirmer mon adresse
withdraw_link = J’ai déménagé
withdraw_about = Votre accès prend fin tout de suite. Si vous habitez toujours en { $country }, vous pourrez le redemander avec votre nouvelle adresse.
withdraw = Mettre fin à mon accès
mobile_title = Un accès en attendant
mobile_about = Un numéro de mobile en { $country } vous donne { $temporary_hours ->
        [one] { $temporary_hours } heure
       *[other] { $temporary_hours } heures
    } d’accès, une seule fois. Donnez d’abord votre adresse.
mobile = Numéro de mobile
send_text = M’envoyer un code
text_code = Code envoyé au { $number }
confirm_mobile = Confirmer mon numéro
mobile_verified = Votre numéro { $number } est confirmé.
mobile_again = Utiliser un autre numéro
start_temporary = Commencer { $temporary_hours ->
        [one] mon heure
       *[other] mes { $temporary_hours } heures
    }
foreign_postcode = Ce code postal n’est pas en { $country }. Vérifiez-le, puis réessayez.
only_town = Donnez seulement le nom d’une localité en { $country }.
foreign_mobile = Ce n’est pas un numéro de mobile en { $country }. Vérifiez-le, puis réessayez.
terms_unticked = Cochez la case pour accepter les conditions.
terms_changed = Les conditions viennent de changer. Relisez-les.
wrong_code = Ce code est faux. Vérifiez-le, puis réessayez.
code_spent = Ce code a expiré, ou a été mal saisi trop souvent. Demandez-en un autre.
letter_on_its_way = Une lettre est en route vers cette adresse. Vous pourrez en demander une autre après une semaine.
had_temporary = Un accès provisoire a déjà été donné, à vous ou à ce numéro. Attendez votre lettre.
