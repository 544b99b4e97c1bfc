"""Least-squares adjustment of levelling networks. This is the only part that needs scipy."""
