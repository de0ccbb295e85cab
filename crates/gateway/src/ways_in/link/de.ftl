link_again = { $site } hat einen Link auf der eigenen Website. Folgen Sie ihm, um sich wieder anzumelden.
by_referrer = An einem Link von deren Website
