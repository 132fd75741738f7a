"""Tables in, Plotly figures out. The pages and the report share them."""
