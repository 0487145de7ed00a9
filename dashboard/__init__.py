"""The Streamlit dashboard: launcher, pages, figures and background jobs."""
