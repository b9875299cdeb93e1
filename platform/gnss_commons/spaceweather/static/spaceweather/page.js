// The space-weather map: one layer of layers.json at one time, with the stations and the alerts of that time.
"use strict";

(() => {
  const byId = (name) => document.getElementById(`sky-${name}`);
  const [element, chooser, slider, play] = ["map", "layer", "time", "play"].map(byId);
  const scene = GnssMap.data("sky-scene");
  const map = GnssMap.create(element);
  const ramp = [0, 1, 2, 3, 4].map((i) => GnssMap.colour(`--ramp-${i}`).match(/\w\w/g).map((hex) => parseInt(hex, 16)));
  map.createPane("cells").style.cssText = "z-index: 350; opacity: 0.8";
  const renderer = L.canvas({ pane: "cells" });
  const [cells, places, warnings] = [L.featureGroup(), L.featureGroup(), L.layerGroup()].map((group) => group.addTo(map));
  const readout = L.tooltip();
  let [layers, layer, frame, playing] = [[], null, [], null];

  // Grids run on across the date line, so everything is drawn on the turn of the globe nearest to a station.
  const middleLon = scene.stations[0].lon_deg;
  const near = (lat, lon) => [lat, L.Util.wrapNum(lon, [middleLon - 180, middleLon + 180])];
  const shown = (value) => `${value.toFixed(layer.decimals)} ${layer.unit}`;
  const frameMs = (index) => Date.parse(layer.times[index]);

  function colour(value) {
    const [low, high] = layer.range;
    const at = 4 * Math.min(Math.max(high > low ? (value - low) / (high - low) : 1, 0), 1);
    const step = Math.min(Math.floor(at), 3);
    return `rgb(${ramp[step].map((part, i) => Math.round(part + (ramp[step + 1][i] - part) * (at - step)))})`;
  }

  function drawStations() {
    for (const station of scene.stations) {
      L.circleMarker(near(station.lat_deg, station.lon_deg), { radius: 4, weight: 1.5, fillOpacity: 1, className: "sky-station" })
        .bindTooltip(GnssMap.text(station.name))
        .addTo(places);
    }
  }

  function drawAlerts(fromMs, toMs) {
    warnings.clearLayers();
    const current = scene.alerts.filter(({ time, duration_s }) => Date.parse(time) < toMs && Date.parse(time) + 1e3 * duration_s >= fromMs);
    for (const alert of current) {
      const station = scene.stations.find(({ name }) => name === alert.station);
      const point = near(alert.ipp_lat_deg, alert.ipp_lon_deg);
      L.polyline([near(station.lat_deg, station.lon_deg), point], { weight: 2, interactive: false, className: "sky-alert" }).addTo(warnings);
      L.circleMarker(point, { radius: 6, weight: 1, fillOpacity: 0.9, className: "sky-alert" })
        .bindTooltip(GnssMap.text(`${alert.station}: ${alert.size_m.toFixed(2)} m on ${alert.satellites}`))
        .addTo(warnings);
    }
    places.bringToFront();
    return current.length;
  }

  function drawFrame() {
    const index = layer.times ? Number(slider.value) : 0;
    frame = layer.frames[index];
    cells.eachLayer((cell) => {
      const level = frame[cell.options.node];
      cell.setStyle(level < 0 ? { fill: false } : { fill: true, fillColor: colour(level * layer.scale) });
    });
    const clock = layer.times ? `${layer.times[index].slice(11, 16)} UTC` : "the whole period";
    byId("clock").textContent = clock;
    slider.setAttribute("aria-valuetext", clock);
    const alerts = layer.times ? drawAlerts(frameMs(index), frameMs(index) + 1e3 * layer.lasts_s) : drawAlerts(0, 0);
    const levels = frame.filter((level) => level >= 0);
    const span = `${(Math.min(...levels) * layer.scale).toFixed(layer.decimals)} to ${shown(Math.max(...levels) * layer.scale)}`;
    byId("status").textContent = `${layer.label}: ${span}${alerts ? `; ${alerts} alert${alerts > 1 ? "s" : ""}` : ""}`;
  }

  function moveTo(timeMs) {
    if (layer.times) slider.value = Math.max(layer.times.findLastIndex((time) => Date.parse(time) <= timeMs), 0);
    drawFrame();
  }

  function choose(index) {
    const timeMs = layer?.times ? frameMs(slider.value) : Date.parse(scene.start);
    layer = layers[index];
    chooser.value = index;
    cells.clearLayers();
    const half = layer.step_deg / 2;
    layer.nodes.forEach(([lat, lon], node) => {
      const [, east] = near(lat, lon);
      L.rectangle([[lat - half, east - half], [lat + half, east + half]], { renderer, node, stroke: false, fillOpacity: 1 }).addTo(cells);
    });
    slider.max = (layer.times?.length ?? 1) - 1;
    slider.disabled = play.disabled = slider.max === "0";
    [byId("low").textContent, byId("high").textContent] = [layer.range[0].toFixed(layer.decimals), shown(layer.range[1])];
    map.fitBounds(cells.getBounds().extend(places.getBounds()), { animate: false });
    moveTo(timeMs);
  }

  function setPlaying(on) {
    clearInterval(playing);
    playing = on ? setInterval(() => ((slider.value = (Number(slider.value) + 1) % (Number(slider.max) + 1)), drawFrame()), 250) : null;
    play.textContent = on ? "Pause" : "Play";
    byId("status").setAttribute("aria-live", on ? "off" : "polite");
  }

  function showAlert(row) {
    setPlaying(false);
    if (!layer.times) choose(0);
    moveTo(Date.parse(row.dataset.time));
  }

  function start() {
    for (const [index, { label }] of layers.entries()) chooser.add(new Option(label, index));
    chooser.disabled = byId("key").hidden = false;
    chooser.addEventListener("change", () => (setPlaying(false), choose(chooser.value)));
    slider.addEventListener("input", () => (setPlaying(false), drawFrame()));
    play.addEventListener("click", () => setPlaying(!playing));
    cells.on("mousemove click", ({ latlng, propagatedFrom: cell }) => {
      const level = frame[cell.options.node];
      if (level < 0) readout.remove();
      else readout.setLatLng(latlng).setContent(shown(level * layer.scale)).addTo(map);
    });
    cells.on("mouseout", () => readout.remove());
    choose(0);
    for (const row of document.querySelectorAll("tr[data-time]")) {
      row.querySelector("button").addEventListener("click", () => {
        showAlert(row);
        element.scrollIntoView({ block: "center" });
      });
      if (location.hash === `#${row.id}`) showAlert(row);
    }
  }

  drawStations();
  map.fitBounds(places.getBounds(), { maxZoom: 5, padding: [40, 40], animate: false });
  fetch(element.dataset.layers)
    .then((response) => (response.ok ? response.json() : Promise.reject(new Error(response.statusText))))
    .then((loaded) => {
      layers = loaded;
      if (layers.length) return start();
      drawAlerts(-Infinity, Infinity);
      byId("status").textContent = "These stations give no map.";
    })
    .catch(() => (byId("status").textContent = "The map could not be loaded. It may have been computed again: reload the page."));
})();
