// A Leaflet layer of one indicator by grid cell, with its legend and popups.
"use strict";

const GnssCoverage = (() => {
  const { tiles, ask } = document.currentScript.dataset;
  const SIDE = 256;
  // Where the five colours change, by metric.
  const STEPS = {
    horizontal_m: [1.5, 3, 10, 30], vertical_m: [3, 6, 20, 60], hpl_m: [10, 20, 40, 100], vpl_m: [20, 35, 50, 150],
    availability: [0.9, 0.95, 0.99, 0.998], continuity: [0.9, 0.95, 0.99, 0.998],
    hdop: [0.7, 1, 2, 5], vdop: [1, 1.5, 3, 6], pdop: [1.2, 2, 4, 8], satellites: [6, 10, 16, 24],
    cn0_dbhz: [25, 32, 38, 44], multipath_m: [0.2, 0.5, 1, 3], vtec_tecu: [10, 20, 40, 70], roti_tecu_min: [0.1, 0.25, 0.5, 1],
  };
  const count = (number, word) => `${number.toLocaleString("en")} ${word}${number === 1 ? "" : "s"}`;

  function addLegend(map, title, steps, write) {
    const element = GnssMap.text("");
    element.className = "coverage-legend";
    element.append(GnssMap.text(title, "strong"));
    const labels = [`under ${write(steps[0])}`, ...steps.map((step) => `from ${write(step)}`), "logs, but no figure"];
    labels.forEach((label, place) => {
      const [line, swatch] = [GnssMap.text(label), document.createElement("i")];
      swatch.style.background = `var(${place <= steps.length ? `--ramp-${place}` : "--edge"})`;
      line.prepend(swatch);
      element.append(line);
    });
    Object.assign(L.control({ position: "bottomright" }), { onAdd: () => element }).addTo(map);
  }

  function describe(cell, title, write, asked) {
    const popup = GnssMap.text("");
    popup.append(GnssMap.text(`${count(cell.datasets, "log")} in this ${cell.width_km} km cell`, "strong"));
    if (cell.value !== undefined) {
      const interval = cell.low === undefined ? "" : ` (${write(cell.low)} to ${write(cell.high)})`;
      popup.append(GnssMap.text(`${title}: ${write(cell.value)}${interval}`));
      popup.append(GnssMap.text(`${count(cell.uploads, "upload")}, ${count(cell.devices, "device")}, ${count(cell.epochs, "epoch")}`));
    }
    if (cell.cell) {
      const question = new URLSearchParams([...asked].filter(([name]) => !["metric", "measures", "percentile"].includes(name)));
      question.set("cell", cell.cell);
      popup.append(Object.assign(GnssMap.text("Ask about this cell", "a"), { href: `${ask}?${question}` }));
    }
    return popup;
  }

  /** Draw the indicator that `query` asks the tiles for: by default, horizontal accuracy. Returns the layer. */
  function add(map, query = "", { title = "Horizontal accuracy, 95\u00a0%", unit = "m" } = {}) {
    const asked = new URLSearchParams(query);
    const steps = STEPS[asked.get("metric") ?? "horizontal_m"];
    const write = (value) =>
      steps[3] < 1 ? `${Math.floor(value * 1e4 + 1e-6) / 100} %` : `${Number(value.toPrecision(3))} ${unit}`.trim();
    const cellsOf = new Map();

    function draw(canvas, cells) {
      const pen = canvas.getContext("2d");
      const ramp = [0, 1, 2, 3, 4].map((place) => GnssMap.colour(`--ramp-${place}`));
      const plain = GnssMap.colour("--edge");
      for (const { box, value } of cells) {
        const [left, top, right, bottom] = box.map((edge) => Math.round(edge * canvas.width));
        pen.fillStyle = value === undefined ? plain : ramp[steps.filter((step) => value >= step).length];
        pen.fillRect(left, top, right - left - 1, bottom - top - 1);
      }
    }

    map.createPane("coverage").style.zIndex = 250; // not the tiles' pane, whose colours dark mode inverts
    const layer = L.gridLayer({ pane: "coverage", opacity: 0.8, maxZoom: 22 });
    layer.createTile = ({ x, y, z }, done) => {
      const canvas = Object.assign(document.createElement("canvas"), { width: 2 * SIDE, height: 2 * SIDE });
      fetch(`${tiles}${z}/${x}/${y}.mvt?${asked}`)
        .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject(new Error(response.statusText))))
        .then((buffer) => {
          cellsOf.set(`${z}/${x}/${y}`, GnssVectorTile.read(buffer));
          draw(canvas, cellsOf.get(`${z}/${x}/${y}`));
          done(null, canvas);
        })
        .catch((error) => done(error, canvas));
      return canvas;
    };
    map.on("click", ({ latlng }) => {
      const z = Math.round(map.getZoom());
      const { x, y } = map.project(latlng.wrap(), z).divideBy(SIDE);
      const under = ({ box }) => box[0] <= x % 1 && x % 1 < box[2] && box[1] <= y % 1 && y % 1 < box[3];
      const cell = cellsOf.get(`${z}/${Math.floor(x)}/${Math.floor(y)}`)?.find(under);
      if (cell) map.openPopup(describe(cell, title, write, asked), latlng);
    });
    addLegend(map, title, steps, write);
    return layer.addTo(map);
  }

  /** Zoom to the cells that have logs. */
  async function fit(map, query = "") {
    const response = await fetch(`${tiles}0/0/0.mvt?${query}`);
    const cells = response.ok ? GnssVectorTile.read(await response.arrayBuffer()) : [];
    const corners = cells.flatMap(({ box }) => [box.slice(0, 2), box.slice(2)]);
    if (!corners.length) return;
    map.fitBounds(corners.map(([x, y]) => map.unproject([x * SIDE, y * SIDE], 0)), { maxZoom: 6, animate: false });
  }

  return { add, fit };
})();
