"""Registers the add-in with Excel, and explains a set-up that does not work.

Nothing here imports a numerical library at the top: the doctor must run when those are broken.
"""
