"""The Processing algorithms. Their ids and parameter names are public: saved models use them."""
