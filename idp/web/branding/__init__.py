"""How the pages look: the platform's name and mark, and a school's colour and logo."""
