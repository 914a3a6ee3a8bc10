"""The public site. It needs no sign-in and shows only what has been published."""
