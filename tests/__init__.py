"""A regular package, since Ciw installs one named `tests` that would otherwise hide this folder."""
