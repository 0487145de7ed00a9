// Loads Plotly, and tells the server, which holds back the first race until it can be seen.

import "./chart.js";

export const create = () => ({ reported }, report) => reported || report(1);
