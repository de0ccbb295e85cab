link_spent_title = Questo link non è più valido
link_spent = Ogni link funziona una sola volta e solo per pochi minuti. Torna al sito web dove l’hai trovato e aprilo di nuovo da lì.
link_broken_title = Questo link non funziona
link_broken = Il link è danneggiato o incompleto. Non è colpa tua. Mostra questa pagina al tuo insegnante o alla tua biblioteca.
