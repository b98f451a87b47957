"""§10: Drive on the server. It keeps ciphertext, and decides who may do what with it."""
