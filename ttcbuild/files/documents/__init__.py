"""The text of files that are not plain text: office documents, books and compiled strings."""
