"""Files that leave the product, other than the documents."""
