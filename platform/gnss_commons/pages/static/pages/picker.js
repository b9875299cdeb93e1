// Keeps a form's latitude and longitude and a mark on the map in step, whichever of them is changed.
"use strict";

(() => {
  const element = document.getElementById("picker");
  const [lat, lon, radius] = ["lat_deg", "lon_deg", "radius_m"].map((name) => document.getElementById(`id_${name}`));
  const number = (input) => Number.parseFloat(input.value.replace(",", ".").replace("−", "-"));

  function start() {
    const map = GnssMap.create(element);
    const mark = L.featureGroup().addTo(map);
    const around = L.featureGroup().addTo(map);
    const still = { className: "shape", interactive: false };

    function draw(follow) {
      mark.clearLayers();
      const place = [number(lat), number(lon)];
      if (!(Math.abs(place[0]) <= 90 && Math.abs(place[1]) <= 180)) return;
      L.circleMarker(place, { ...still, radius: 6, fillOpacity: 0.8 }).addTo(mark);
      if (radius?.value > 0) L.circle(place, { ...still, radius: number(radius), weight: 1 }).addTo(mark);
      if (follow) map.setView(place, Math.max(map.getZoom(), radius ? 13 : 17), { animate: false });
    }

    function pick(place) {
      [lat.value, lon.value] = [place.lat.toFixed(7), place.wrap().lng.toFixed(7)];
      draw(false);
    }

    for (const zone of document.getElementById("zones") ? GnssMap.data("zones") : []) {
      const cut = { ...still, radius: zone.cover_radius_m, dashArray: "5 5", weight: 1 };
      L.circle([zone.cover_lat_deg, zone.cover_lon_deg], cut).addTo(around);
      L.circle([zone.lat_deg, zone.lon_deg], { ...still, radius: zone.radius_m }).addTo(around);
    }
    if (around.getLayers().length) map.fitBounds(around.getBounds(), { padding: [30, 30], animate: false });
    if (element.dataset.near) map.setView(JSON.parse(element.dataset.near), 17, { animate: false });

    map.on("click", (event) => pick(event.latlng));
    element.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === element) pick(map.getCenter());
    });
    lat.addEventListener("paste", (event) => {
      // Map sites copy a place as "latitude, longitude".
      const pair = event.clipboardData.getData("text").match(/^\s*(-?\d+\.\d+)[,\s]+(-?\d+\.\d+)\s*$/);
      if (!pair) return;
      event.preventDefault();
      [, lat.value, lon.value] = pair;
      draw(true);
    });
    for (const input of [lat, lon, radius]) input?.addEventListener("change", () => draw(true));
    draw(true);
  }

  // A map can't measure itself inside a closed <details>.
  const fold = element.closest("details:not([open])");
  if (fold) fold.addEventListener("toggle", start, { once: true });
  else start();
})();
