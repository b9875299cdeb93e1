// The front page's map of coverage and accuracy.
"use strict";

(() => {
  const element = document.getElementById("coverage");
  const map = GnssMap.create(element);
  GnssCoverage.add(map, element.dataset.query);
  GnssCoverage.fit(map, element.dataset.query);
})();
