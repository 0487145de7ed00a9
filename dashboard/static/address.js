// Keeps the page's settings in the address bar.

export const create = () => ({ query }) => history.replaceState(history.state, "", `?${query}`);
