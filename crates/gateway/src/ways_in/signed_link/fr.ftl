link_spent_title = Ce lien n’est plus valable
link_spent = Chaque lien ne marche qu’une fois, pendant quelques minutes. Retournez sur le site web où vous l’avez trouvé, et rouvrez-le depuis ce site.
link_broken_title = Ce lien ne marche pas
link_broken = Le lien est abîmé ou incomplet. Ce n’est pas votre faute. Montrez cette page à votre enseignant ou à votre bibliothèque.
