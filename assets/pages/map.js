"use strict";
{
  const MOST_ZOOM = 12;
  const INK = "#1c2430";
  const SITE = "#b0006d";
  const byId = (id) => document.getElementById(id);
  const [section, frame, overlay, slider] = ["map", "view", "overlay", "time"].map(byId);
  const picture = frame.querySelector("svg");
  const now = picture.querySelector('[data-layer="now"]');
  const { size, region, focus, extremes, frames, lines, marks, fields } = JSON.parse(byId("map-data").textContent);
  const [south, north, west, east] = region;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const both = (each) => [each(0), each(1)];

  const draw = (parent, tag, attributes) => {
    const shape = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    return parent.appendChild(shape);
  };

  // The view. Places are in the picture's own units, and pixels are the screen's, from the frame's corner.

  let zoom = 1;
  let corner = [0, 0];
  let [width, height] = size;
  const scale = () => (width * zoom) / size[0];
  const toPixel = (place) => both((k) => (place[k] - corner[k]) * scale());
  const toPlace = (pixel) => both((k) => corner[k] + pixel[k] / scale());
  const middle = () => [width / 2, height / 2];
  const isShown = (layer) => section.querySelector(`input[value="${layer}"]`)?.checked ?? true;

  // Zooms by a factor, and carries the place at one pixel to another.
  const move = (factor, from, to = from) => {
    const held = toPlace(from);
    zoom = clamp(zoom * factor, 1, MOST_ZOOM);
    corner = both((k) => clamp(held[k] - to[k] / scale(), 0, size[k] * (1 - 1 / zoom)));
    redraw();
  };

  // Labels, which keep their size and are placed afresh for each view, as in src/report/figures/labels.rs.

  const GAPS = [8, 16, 28, 44, 64, 90];
  const LEADER_GAPS = [14, 24, 38, 56, 80, 110];
  let taken = [];
  const meets = (a, b) => [0, 1].every((k) => Math.abs(a.centre[k] - b.centre[k]) < a.half[k] + b.half[k]);
  const isInside = ({ centre, half }) => [0, 1].every((k) => Math.abs(centre[k] - middle()[k]) < middle()[k] - half[k]);

  const along = (start, end) => {
    const parts = Math.ceil(Math.hypot(end[0] - start[0], end[1] - start[1]) / 4) || 1;
    return Array.from({ length: parts + 1 }, (_, part) => both((k) => start[k] + ((end[k] - start[k]) * part) / parts));
  };
  const avoidLine = (pixels) => {
    pixels.slice(1).forEach((end, index) => taken.push(...along(pixels[index], end).map((centre) => ({ centre, half: [3, 3] }))));
  };
  const nearestOn = ({ centre, half }, pixel) => both((k) => clamp(pixel[k], centre[k] - half[k], centre[k] + half[k]));
  const crossesLabel = (start, end) => {
    const labels = taken.filter(({ half }) => half[0] > 5);
    return along(start, end).some((centre) => labels.some((label) => meets({ centre, half: [0, 0] }, label)));
  };

  function* spotsBeside(pixel, half, gaps = GAPS) {
    for (const gap of gaps) {
      for (let turn = 2; turn < 18; turn++) {
        const toward = [Math.cos((turn * Math.PI) / 8), -Math.sin((turn * Math.PI) / 8)];
        const reach = Math.min(...both((k) => (half[k] + gap) / Math.abs(toward[k])));
        const spot = { gap, centre: both((k) => pixel[k] + reach * toward[k]), half };
        if (gap <= GAPS[0] || !crossesLabel(pixel, nearestOn(spot, pixel))) yield spot;
      }
    }
  }

  // A label goes at the first of its spots that is free, or nowhere.
  const putText = (words, attributes, spotsFor) => {
    const text = draw(overlay, "text", attributes);
    text.textContent = spell(words);
    const spots = [...spotsFor([text.getComputedTextLength() / 2 + 2, 8])].filter(isInside);
    const spot = spots.find((spot) => !taken.some((other) => meets(spot, other)));
    if (!spot) return text.remove();
    text.setAttribute("x", spot.centre[0]);
    text.setAttribute("y", spot.centre[1] + 4);
    taken.push(spot);
    return spot;
  };

  // A land's name goes on the land if it fits there, and else has a line to it.
  function* spotsOnLand(pixel, half, room) {
    if (half[0] < room * scale()) yield { gap: 0, centre: pixel, half };
    yield* spotsBeside(pixel, half, LEADER_GAPS);
  }

  const putLabel = (pixel, { label, colour, shape, room }) => {
    const spots = (half) => (shape === "land" ? spotsOnLand(pixel, half, room) : spotsBeside(pixel, half));
    const spot = putText(label, { class: `label ${shape ?? ""}`, fill: colour }, spots);
    if (spot?.gap > GAPS[0]) {
      const nearest = nearestOn(spot, pixel);
      draw(overlay, "path", { d: `M${pixel} ${nearest}`, stroke: "#fff", "stroke-width": 2.6, opacity: 0.7 });
      draw(overlay, "path", { class: "leader", d: `M${pixel} ${nearest}`, stroke: colour, "stroke-width": 0.9 });
      avoidLine([pixel, nearest]);
    }
  };

  // A town is drawn only if its name fits right beside it.
  const putTown = ([x, y], { label, colour }) => {
    const dot = { centre: [x, y], half: [2, 2] };
    if (taken.some((other) => other.half[0] > 5 && meets(dot, other))) return;
    if (!putText(label, { class: "label town", fill: colour }, (half) => spotsBeside([x, y], half, [3, 8]))) return;
    draw(overlay, "circle", { cx: x, cy: y, r: 2.5, fill: colour, stroke: "#fff" });
    taken.push(dot);
  };

  const drawMark = ([x, y], shape) => {
    if (shape === "town" || shape === "land") return;
    const [fill, stroke] = { site: [SITE, "#fff"], day: [INK, "#fff"], half: ["#fff", INK] }[shape];
    const style = { fill, stroke, "stroke-width": 1.6 };
    if (shape === "site") draw(overlay, "rect", { x: x - 4, y: y - 4, width: 8, height: 8, ...style });
    else draw(overlay, "circle", { cx: x, cy: y, r: 4, ...style });
    taken.push({ centre: [x, y], half: [5, 5] });
  };

  const toDegrees = ([x, y]) => [west + ((east - west) * x) / size[0], north - ((north - south) * y) / size[1]];
  const spoken = (degrees, axis, decimals) => {
    const value = axis === 0 ? ((((degrees + 180) % 360) + 360) % 360) - 180 : degrees;
    return `${Math.abs(value).toFixed(decimals)}°${["EW", "NS"][axis][Number(value < 0)]}`;
  };

  const drawGraticule = () => {
    const [first, last] = [[0, 0], [width, height]].map((pixel) => toDegrees(toPlace(pixel)));
    const step = [0.2, 0.5, 1, 2, 5, 10, 20].find((step) => (step * width) / (last[0] - first[0]) > 70) ?? 30;
    for (const axis of [0, 1]) {
      const [low, high] = [Math.min, Math.max].map((pick) => pick(first[axis], last[axis]));
      for (let count = Math.ceil(low / step); count * step < high; count++) {
        const at = ([width, height][axis] * (count * step - first[axis])) / (last[axis] - first[axis]);
        draw(overlay, "path", { class: "graticule", d: axis === 0 ? `M${at} 0V${height}` : `M0 ${at}H${width}` });
        const spots = (half) => [{ centre: axis === 0 ? [at, height - 10] : [half[0] + 2, at], half }];
        putText(spoken(count * step, axis, Number(step < 1)), { class: "degrees" }, spots);
      }
    }
  };

  const drawOverlay = () => {
    overlay.setAttribute("viewBox", `0 0 ${width} ${height}`);
    overlay.replaceChildren();
    taken = [];
    for (const { layer, points } of lines) if (isShown(layer)) avoidLine(points.map(toPixel));
    const buttons = byId("zoom");
    const half = [buttons.offsetWidth / 2, buttons.offsetHeight / 2];
    taken.push({ centre: [buttons.offsetLeft + half[0], buttons.offsetTop + half[1]], half });
    const inView = marks.filter(({ layer, at }) => isShown(layer) && isInside({ centre: toPixel(at), half: [0, 0] }));
    for (const { at, shape } of inView.toReversed()) if (shape) drawMark(toPixel(at), shape);
    for (const mark of inView) if (mark.label) (mark.shape === "town" ? putTown : putLabel)(toPixel(mark.at), mark);
    drawGraticule();
  };

  // The slider's hour.

  const drawHour = () => {
    const { label, members, mean, ellipse } = frames[slider.valueAsNumber];
    byId("when").textContent = spell(label);
    slider.setAttribute("aria-valuetext", spell(label));
    now.replaceChildren();
    for (const [cx, cy] of members) {
      draw(now, "circle", { cx, cy, r: 2.6 / scale(), fill: "#e69f00", stroke: INK, "stroke-width": 0.6 });
    }
    if (mean) {
      draw(now, "path", { d: ellipse, fill: "none", stroke: SITE, "stroke-width": 2 });
      draw(now, "circle", { cx: mean[0], cy: mean[1], r: 6 / scale(), fill: SITE, stroke: "#fff", "stroke-width": 2 });
    }
  };

  const redraw = () => {
    if (!frame.clientWidth) return;
    ({ width, height } = frame.getBoundingClientRect());
    for (const input of section.querySelectorAll("fieldset input")) {
      for (const layer of section.querySelectorAll(`[data-layer="${input.value}"], [data-key="${input.value}"]`)) {
        layer.setAttribute("display", input.checked ? "inline" : "none");
      }
    }
    picture.setAttribute("viewBox", [...corner, size[0] / zoom, size[1] / zoom].join(" "));
    frame.classList.toggle("zoomed", zoom > 1);
    drawHour();
    drawOverlay();
  };

  // The values under the pointer, from the nearest point of each grid.

  const UNKNOWN = -1;
  const grids = fields.map(({ runs }) => runs.flatMap(([value, count]) => Array(count).fill(value)));

  const valueAt = ([lon, lat], { grid, is_probability }, values) => {
    const turns = Math.round((grid.west + (grid.dlon * grid.nx) / 2 - lon) / 360);
    const wanted = [(lon + 360 * turns - grid.west) / grid.dlon, (lat - grid.south) / grid.dlat].map(Math.round);
    const [column, row] = both((k) => clamp(wanted[k], 0, [grid.nx, grid.ny][k] - 1));
    const value = values[row * grid.nx + column];
    // Beyond a grid, only an edge that has nothing says anything.
    const isBeyond = column !== wanted[0] || row !== wanted[1];
    if (value === UNKNOWN || (isBeyond && value > 0)) return "unknown";
    if (!is_probability) return value < 0 ? "not likely" : `+${value} h`;
    return { 0: extremes[0], 100: extremes[1] }[value] ?? `${value}%`;
  };

  // At a site or a town, the values are its own, as the tables have them. A grid's nearest point may be some km away.
  const markAt = (pixel) => {
    const SNAP_PIXELS = 8;
    const distance = ({ at }) => Math.hypot(...both((k) => toPixel(at)[k] - pixel[k]));
    const near = marks.filter((mark) => mark.readout && distance(mark) < SNAP_PIXELS);
    return near.sort((a, b) => (b.shape === "site") - (a.shape === "site") || distance(a) - distance(b))[0];
  };

  let pointed = null;
  const showValues = (pixel) => {
    pointed = pixel;
    const mark = markAt(pixel);
    const degrees = toDegrees(mark?.at ?? toPlace(pixel));
    const values = fields.map((field, k) => `${field.name} ${mark?.readout[k] ?? valueAt(degrees, field, grids[k])}`);
    const place = mark?.label ?? `${spoken(degrees[1], 1, 1)} ${spoken(degrees[0], 0, 1)}`;
    byId("pointer").textContent = spell(`${place}: ${values.join(", ")}`);
  };

  // Mouse, touch and keys.

  const pressed = new Map();
  const pixelOf = (event) => {
    const { left, top } = frame.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [first, second = first] = pressed.values();
    return { centre: both((k) => (first[k] + second[k]) / 2), span: Math.hypot(...both((k) => first[k] - second[k])) };
  };

  frame.addEventListener("pointerdown", (event) => {
    frame.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    showValues(pixelOf(event));
  });
  frame.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return showValues(pixelOf(event));
    const before = grip();
    pressed.set(event.pointerId, pixelOf(event));
    const after = grip();
    move(before.span ? after.span / before.span : 1, before.centre, after.centre);
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    frame.addEventListener(ending, (event) => pressed.delete(event.pointerId));
  }
  const onWheel = (event) => {
    // With nothing left to zoom out, the page scrolls.
    if (zoom === 1 && event.deltaY >= 0) return;
    event.preventDefault();
    move(2 ** clamp(-event.deltaY / (event.deltaMode ? 8 : 300), -1, 1), pixelOf(event));
  };
  frame.addEventListener("wheel", onWheel, { passive: false });
  frame.addEventListener("dblclick", (event) => move(2, pixelOf(event)));

  const [zoomIn, zoomOut, reset] = [2, 0.5, 0].map((factor) => () => move(factor, middle()));
  const pan = (x, y) => () => move(1, [60 * x, 60 * y], [0, 0]);
  const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: reset };
  Object.assign(keys, { ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowUp: pan(0, -1), ArrowDown: pan(0, 1) });
  frame.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").addEventListener("click", zoomIn);
  byId("zoom-out").addEventListener("click", zoomOut);
  byId("zoom-reset").addEventListener("click", reset);
  slider.addEventListener("input", drawHour);
  section.addEventListener("change", redraw);
  addEventListener("spelling", () => {
    redraw();
    if (pointed) showValues(pointed);
  });

  picture.querySelector('[data-layer="fixed"]').remove();
  section.classList.add("live");
  // It opens on where people are at risk, if that is only a part of it.
  if (focus) {
    const closest = Math.min(...both((k) => size[k] / (focus[1][k] - focus[0][k])));
    zoom = closest < 1.3 ? 1 : Math.min(closest, 4);
    corner = both((k) => clamp((focus[0][k] + focus[1][k] - size[k] / zoom) / 2, 0, size[k] * (1 - 1 / zoom)));
  }
  new ResizeObserver(redraw).observe(frame);
  redraw();
}
