// Swagger UI takes its dark colours from a class, not from the reader's setting.
"use strict";

document.documentElement.classList.toggle("dark-mode", matchMedia("(prefers-color-scheme: dark)").matches);
