"""Reading and writing table files (CSV, XLSX, XLS). Nothing here imports Django."""
