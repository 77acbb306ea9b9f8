"""Linear and integer programming. Nothing here knows of railways."""
