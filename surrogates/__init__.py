"""FE runs, their store, and the models that learn from them."""
