"""Background work. Nothing here calls Streamlit."""
