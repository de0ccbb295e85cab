link_spent_title = Dieser Link ist verbraucht
link_spent = Jeder Link funktioniert nur einmal und nur wenige Minuten lang. Gehen Sie zurück zur Website, von der er stammt, und öffnen Sie ihn dort neu.
link_broken_title = Dieser Link funktioniert nicht
link_broken = Der Link ist kaputt oder unvollständig. Das ist nicht Ihre Schuld. Zeigen Sie diese Seite Ihrer Lehrkraft oder in Ihrer Bibliothek.
