"""Shows results: charts, pages and workbooks."""
