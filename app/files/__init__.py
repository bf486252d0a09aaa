"""Opening, saving and recovering, and the questions that go with them."""
