"""`exchange replay`: a file of orders through the engine, with no database or server."""
