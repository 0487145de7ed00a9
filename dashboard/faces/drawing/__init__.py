"""Charts, and the Python side of the scripts. All but `views` work without Streamlit.

figures    the race, one sample's weights, and the errors by rank
gallery    all components: as a figure for any kind of data, and as a PNG for images
profiles   the components of curves, tables and tensors, a row for each
modes      a few samples or one basis, in true units over the data's own axes
views      puts images and tall charts on the page
"""
