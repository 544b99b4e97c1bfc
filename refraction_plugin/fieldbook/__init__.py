"""Field books: tables of stations and observations as people keep them."""
