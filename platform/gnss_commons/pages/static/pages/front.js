// The front page's map of coverage and accuracy.
"use strict";

(() => {
  const element = document.getElementById("coverage");
  GnssCoverage.add(GnssMap.create(element), element.dataset.query);
})();
