// Runs a lesson's figure: its sliders, its player and its panels. It only draws; every number
// comes from the server. Without a `server`, as in a saved file, the player alone is offered.
//
// A lesson exports `draw(figure, data, frame)`, which redraws everything, and if it is animated,
// `lastFrame(data, state)` and `pace` (frames a second).

export function runFigure({ root, lesson, data, dom, Plot, server }) {
  const { element, button } = dom;
  const part = (className, tag = "div") => element(tag, { className });
  const [controls, legend, panels] = ["cd-controls", "cd-legend", "cd-panels"].map((name) => part(name));
  const readout = part("cd-readout", "p");
  const values = { ...data.values };
  const made = new Map();
  const once = (id, make) => made.get(id) ?? made.set(id, make()).get(id);
  const lastFrame = () => lesson.lastFrame?.(data, figure.state) ?? 0;
  let frame = 0, timer = null, loading = false, stale = false;

  const figure = {
    dom,
    live: Boolean(server),
    state: {}, // the lesson's own choices, which need no server
    number: (value, digits = 3) => `${+value.toPrecision(digits)}`.replace(/^0\.0000\d+|^-0\.0000\d+/, () => value.toExponential(digits - 1)).replaceAll("-", "−"),
    variable: (i) => `x${[...`${i + 1}`].map((digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]).join("")}`,
    say: (text) => { readout.textContent = text; },
    redraw,
    panel(id, title, basis = 300) {
      const box = once(id, () => {
        const created = panels.appendChild(element("div", { className: "cd-panel" }, element("h4"), element("div")));
        created.dataset.panel = id;
        created.style.setProperty("--basis", `${basis}px`);
        return created;
      });
      box.firstChild.textContent = title;
      return box.lastChild;
    },
    plot(id, { title, basis, ...options }) {
      const box = figure.panel(id, title, basis);
      return once(`${id} plot`, () => new Plot(box)).reset(options);
    },
    legend(entries) {
      legend.replaceChildren(...entries.map((entry) => element("span", {}, Plot.swatch(entry), ` ${entry.label}`)));
    },
    control: (id, make) => once(id, () => controls.appendChild(make())),
    // One request at a time: while a slider moves, only its newest value is worth asking for.
    async change(changes) {
      Object.assign(values, changes);
      stale = true;
      if (loading || !server) return;
      loading = true;
      root.ariaBusy = true;
      try {
        while (stale) {
          stale = false;
          data = await server.load(values);
          pause();
          frame = lastFrame();
          redraw();
        }
      } catch (error) {
        figure.say(`The server did not answer (${error.message}).`);
      }
      loading = root.ariaBusy = false;
    },
  };

  for (const { name, least, most, step, label, help, power_of_ten } of server?.controls ?? []) {
    if (!label) continue;
    const caption = element("span");
    const slider = element("input", { type: "range", min: least, max: most, step, ariaLabel: label });
    slider.value = values[name];
    const describe = () => { caption.textContent = `${label}: ${figure.number(power_of_ten ? 10 ** slider.value : +slider.value, power_of_ten ? 2 : 3)}`; };
    slider.oninput = () => { describe(); figure.change({ [name]: slider.value }); };
    describe();
    controls.append(element("label", { title: help }, caption, slider));
  }

  const scrubber = element("input", { type: "range", min: 0, ariaLabel: "Position", oninput: () => go(+scrubber.value) });
  const toggle = button("Play", "Play or pause", () => (timer ? pause() : play()));
  toggle.style.minWidth = "4.6em";
  const speed = element("select", { ariaLabel: "Speed", title: "Speed", onchange: () => timer && play() },
    ...[0.25, 0.5, 1, 2, 4].map((factor) => new Option(`${factor}× speed`, factor, false, factor === 1)));
  const player = element("div", { className: "cd-bar", hidden: !lesson.lastFrame },
    toggle, button("Back", "One step back", () => go(frame - 1)), button("Step", "One step forward", () => go(frame + 1)),
    scrubber, speed);
  if (server) player.append(button("Save as HTML", "This animation as one file that works offline", () => server.save(data)));

  function go(to) {
    pause();
    frame = to;
    redraw();
  }

  function play() {
    pause();
    if (frame >= lastFrame()) frame = 0;
    timer = setInterval(() => {
      if (++frame >= lastFrame() || !root.isConnected) pause();
      redraw();
    }, 1000 / (lesson.pace * speed.value));
    redraw();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
  }

  function redraw() {
    frame = Math.max(0, Math.min(frame, lastFrame()));
    scrubber.max = lastFrame();
    scrubber.value = frame;
    toggle.textContent = timer ? "Pause" : "Play";
    lesson.draw(figure, data, frame);
  }

  const footer = element("div", { className: "cd-footer" }, player, readout);
  root.replaceChildren(element("div", { className: "cd-lesson" }, controls, legend, panels, footer));
  frame = lesson.startsAtEnd ? lastFrame() : 0;
  redraw();
  const resizing = new ResizeObserver(() => (root.isConnected ? redraw() : resizing.disconnect()));
  resizing.observe(panels);
  if (lesson.autoplay && !matchMedia("(prefers-reduced-motion: reduce)").matches) play();
}
