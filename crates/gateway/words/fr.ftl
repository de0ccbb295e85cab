direction = ltr
publisher = { "" }
help = { "" }
help_url = { "" }
some_product = ce produit
some_site = votre école ou bibliothèque
some_publication = ce titre
unidentified_title = Se connecter à { $product }
unidentified = L’accès passe par votre école ou bibliothèque. Utilisez son lien ou ses identifiants.
not_subscribed_title = Pas d’abonnement à { $product }
not_subscribed = { $site } n’a pas d’abonnement à ce produit. Demandez-le à votre bibliothèque.
not_started_title = L’accès n’a pas encore commencé
not_started = L’abonnement à { $product } pour { $site } commence plus tard. Demandez la date à votre bibliothèque.
expired_title = L’abonnement a expiré
expired = L’abonnement à { $product } pour { $site } n’a pas été renouvelé. Demandez à votre bibliothèque de le renouveler.
terminated_title = L’abonnement a pris fin
terminated = L’abonnement à { $product } pour { $site } a été arrêté plus tôt que prévu. Parlez-en à votre bibliothèque.
suspended_title = L’accès est suspendu
suspended = L’accès à { $product } pour { $site } est suspendu pour le moment. Prévenez votre bibliothèque.
on_site_only_title = Cela ne fonctionne pas depuis chez vous
on_site_only = { $site } ne propose { $product } que dans ses locaux. Réessayez quand vous y serez.
outside_proxy_network_title = Indisponible depuis ce réseau
outside_proxy_network = Cette connexion ne fonctionne que par le réseau ou le filtre web de votre école ou bibliothèque. Réessayez de là-bas.
referrer_truncated_title = Le lien n’a pas permis la connexion
referrer_truncated = Le lien ne nous dit pas de quelle page vous venez. Montrez cette page à votre bibliothèque, qui le fera corriger.
referrer_fix = La personne qui gère ce site web doit écrire le lien ainsi :
seats_full_title = Toutes les places sont prises
seats_full = { $site } a un nombre limité de places pour { $product }, et d’autres les utilisent. Réessayez dans quelques minutes.
unavailable_title = Nous avons un problème
unavailable = Nous ne pouvons pas voir s’il reste une place pour { $product }. Réessayez dans une minute.
unknown_product_title = Ce produit n’existe pas
unknown_product = Ce lien ne mène à aucun de nos produits. Demandez-en un autre à votre bibliothèque.
unknown_title_title = Nous ne l’avons pas trouvé
unknown_title = { $product } ne contient pas cette revue, ce livre ou cet article. Demandez un autre lien à votre bibliothèque.
title_not_subscribed_title = Pas d’abonnement à { $publication }
title_not_subscribed = { $site } a un abonnement à { $product }, mais sans { $publication }. Demandez une copie à votre bibliothèque.
outside_coverage_title = Votre bibliothèque n’a pas ces dates
outside_coverage = Avec { $site }, vous pouvez lire { $publication } pour ces dates : { $held }. Ce texte est d’une autre date. Demandez une copie à votre bibliothèque.
no_dates_held = { $site } a un abonnement à { $publication }, mais sans cette partie. Demandez une copie à votre bibliothèque.
embargoed_title = Trop récent pour l’abonnement de votre bibliothèque
embargoed = Avec { $site }, vous pouvez lire { $publication } pour ces dates : { $held }. Ce texte est plus récent et s’ouvrira le { $day }. Pour le lire avant, demandez à votre bibliothèque.
embargoed_wholly = { $site } reçoit { $publication } après un délai, et ce texte s’ouvrira le { $day }. Pour le lire avant, demandez à votre bibliothèque.
dates_between = { $first } – { $last }
dates_from = { $first } – aujourd’hui
dates_until = début – { $last }
paused_title = Les téléchargements sont en pause
paused_browser = Ce navigateur a trop téléchargé sur { $product } en peu de temps. Vous pouvez encore chercher et naviguer. Téléchargez à nouveau dans { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
paused_without_cookies = Sur votre réseau, un logiciel sans cookies a trop téléchargé sur { $product }. Autorisez les cookies de ce site web, ou attendez { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
paused_address = Quelqu’un sur votre réseau a trop téléchargé sur { $product }. Vous pouvez encore chercher et naviguer. Téléchargez à nouveau dans { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
refused_by_product_title = Cette page ne s’est pas ouverte
refused_by_product = Vous avez bien accès à { $product }, mais pas à cette page. Revenez en arrière et choisissez-en une autre.
invalid_request_title = Nous ne pouvons pas accepter cette visite
invalid_request = Votre navigateur, ou un filtre de votre réseau, a envoyé une chose que nous refusons. Montrez cette page à la personne qui s’occupe de votre ordinateur.
cookies_off_title = Les cookies sont désactivés
cookies_off = Il nous faut un cookie pour retenir votre connexion. Autorisez les cookies de ce site web dans les réglages du navigateur.
cookies_seem_off = Les cookies semblent désactivés, et nous ne pouvons pas retenir votre connexion. Autorisez-les pour ce site web.
bad_form_title = Nous ne pouvons pas accepter ce formulaire
bad_form = Il venait d’un autre site web, ou il était trop long. Recommencez depuis la page que vous voulez lire.
not_found_title = Cette page n’existe pas
not_found = Le lien est faux ou ancien. Demandez-en un autre à votre bibliothèque.
try_again = Réessayer
go_on = Continuer vers { $product }
other_ways = Autres façons de se connecter
user_name = Nom d’utilisateur
password = Mot de passe
sign_in = Se connecter
account_lapsed = Ce compte a expiré ou a été fermé. Pour le renouveler, suivez le lien d’inscription sur le site web de votre école ou bibliothèque.
throttled = Il y a eu trop d’essais. Réessayez dans { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
sign_in_busy = Beaucoup de personnes se connectent en même temps. Réessayez dans quelques secondes.
sign_in_unavailable = Nous ne pouvons pas vous connecter pour le moment. Réessayez dans une minute.
sign_out_title = Se déconnecter
sign_out_about = Cela vous déconnecte de ce navigateur.
sign_out_seat = Quelqu’un d’autre pourra alors prendre votre place.
sign_out = Se déconnecter
signed_out_title = Déconnexion réussie
signed_out = Vous pouvez fermer cette fenêtre.
signed_out_of_product = Pour lire { $product } dans ce navigateur, reconnectez-vous.
signed_out_on_site = Cet ordinateur appartient à une école ou bibliothèque, ou se trouve sur son réseau. Ses produits restent donc ouverts ici.
sign_in_again = Se reconnecter
signed_out_here = Votre connexion avec { $site } est peut-être encore ouverte. Si d’autres utilisent cet ordinateur, fermez-la aussi.
sign_out_elsewhere = Fermer aussi la connexion avec { $site }
declined_title = La connexion n’a pas eu lieu
declined = La connexion a été annulée, ou votre école ou bibliothèque l’a refusée. Essayez de vous reconnecter.
not_accepted_title = La connexion n’a pas abouti
not_accepted = Un problème est survenu au retour chez nous. Reconnectez-vous et, si cela échoue, montrez cette page à votre bibliothèque.
who_link = Détails pour l’assistance
who_title = Comment nous vous reconnaissons
not_recognised = Nous ne voyons pas de quelle école ou bibliothèque vous venez.
shared_agreement = Un groupe d’écoles ou de bibliothèques
by_address = Par l’adresse de votre réseau
by_roaming = Par une visite précédente sur son réseau
by_region = Par la région où vous êtes
you_can_use = Vous pouvez utiliser
nothing = Rien pour le moment.
for_support = Détails pour l’assistance
address = Adresse
unknown = inconnue
came_from = Page précédente
cookies = Cookies
cookies_kept = Ils fonctionnent
cookies_unseen = Aucun pour l’instant. Rechargez la page pour vérifier.
time = Heure
revision = Révision
referrer_fix_title = Détails pour la personne qui gère ce site web
support_reason = Motif
support_problem = Problème
support_provider = Fournisseur
support_reference = Référence
sign_out_pass = Votre pass de membre cesse aussi de fonctionner ici. Pour le retrouver, utilisez de nouveau votre adhésion dans ce navigateur.
stay_signed_in = Garder ma session

show_password = Afficher
hide_password = Masquer

find_hint = Vous pouvez ajouter sa ville, ou taper le nom de son district scolaire.
have_password = J’ai un mot de passe
change_site = Changer
site_unlisted = Cette école ou bibliothèque n’est plus dans la liste. Cherchez-la par son nom.
site_here = Vous êtes sur le réseau de votre école ou bibliothèque. Vous n’avez pas besoin de vous connecter.
site_has_network = Sur les ordinateurs ou le Wi-Fi de votre école ou bibliothèque, vous n’avez pas besoin de vous connecter.
site_has_only_network = L’accès ne marche que sur les ordinateurs ou le Wi-Fi de votre école ou bibliothèque. Réessayez sur place, ou demandez à un enseignant ou à votre bibliothèque comment entrer depuis chez vous.
site_has_region = Dans la région ou le pays de votre école ou bibliothèque, vous n’avez pas besoin de vous connecter. Si vous y êtes, coupez votre VPN et réessayez.
site_has_no_way = Votre école ou bibliothèque n’a pas de connexion sur cette page. Demandez le bon lien à un enseignant ou à votre bibliothèque.
site_has_link = Un lien sur le site web de votre école ou bibliothèque vous connecte. Allez-y et cherchez { $product }.
site_has_accounts = Pas encore de mot de passe ? Vous pouvez en obtenir un sur le site web de votre école ou bibliothèque.
site_has_workstations = Certains ordinateurs de votre école ou bibliothèque vous donnent accès. Demandez lesquels à un enseignant ou à votre bibliothèque.
site_has_parent = Votre école ou bibliothèque fait partie d’un groupe plus grand. Essayez de vous connecter avec ce groupe.

frame_sign_in = Vous ne pouvez pas vous connecter depuis la page d’un autre site web. Ouvrez { $product } dans un nouvel onglet.
frame_without_cookies_title = Il faut un onglet à part
frame_without_cookies = Votre navigateur ne garde pas votre session dans la page d’un autre site web. Ouvrez { $product } dans un nouvel onglet.
frame_not_shown_title = Cette page a besoin de son propre onglet
frame_not_shown = Pour votre sécurité, nous ne l’affichons pas dans la page d’un autre site web. Ouvrez-la dans un nouvel onglet.
open_in_new_tab = Ouvrir dans un nouvel onglet
sign_in_in_new_tab = Se connecter autrement, dans un nouvel onglet

not_allowed_yet_title = Votre école n’a pas encore autorisé ce site web
not_allowed_yet = Votre école choisit les sites web que ses comptes peuvent utiliser. Demandez à votre enseignant de faire autoriser celui-ci.
