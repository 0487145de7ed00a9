// Asks for a live page's next update once the last one is on the screen. A slow browser, network or
// server thus gets fewer requests, where a timer would let them pile up.

import "./chart.js"; // the first beat then also says that charts can be drawn

export function create(root) {
  let shown, timer, asked;
  return ({ beat, seconds }, ask) => {
    if (beat === shown) return;
    shown = beat;
    requestAnimationFrame(() => { // which a hidden tab never reaches
      const took = performance.now() - (asked ?? 0);
      const wait = asked ? Math.max(1000 * seconds - took, Math.min(took / 2, 1000)) : 0;
      clearTimeout(timer);
      timer = setTimeout(() => {
        asked = performance.now();
        if (root.isConnected) ask(1);
      }, wait);
    });
  };
}
