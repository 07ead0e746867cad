"""The names of earlier releases, as thin calls on today's library. Nothing else imports them."""
