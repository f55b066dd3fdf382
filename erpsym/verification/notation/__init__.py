"""The paper's notation, and the value of an expression written in it."""
