"""What staff do about people: find, add, change, import, export and erase them."""
