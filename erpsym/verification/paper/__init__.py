"""The paper's claims, transcribed as printed. Only the verifier imports them."""
