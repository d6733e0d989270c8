"""Text rules, n-gram language models and the searches that use them."""
