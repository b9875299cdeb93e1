// Reads the cells of the indicators' Mapbox vector tiles: one layer, whose features are rectangles.
"use strict";

const GnssVectorTile = (() => {
  /** The varint at `place.at`, which moves past it. Multiplying keeps counts over 32 bits right. */
  function varint(bytes, place) {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[place.at++];
      value += (byte & 127) * scale;
      if (!(byte > 127)) return value;
    }
  }

  /** A protocol buffer message, as lists of numbers or bytes by field number. */
  function message(bytes) {
    const fields = {};
    for (const place = { at: 0 }; place.at < bytes.length; ) {
      const key = varint(bytes, place);
      const list = (fields[key >> 3] ??= []);
      if ((key & 7) === 0) {
        list.push(varint(bytes, place));
      } else {
        const length = { 1: 8, 5: 4 }[key & 7] ?? varint(bytes, place);
        list.push(bytes.subarray(place.at, (place.at += length)));
      }
    }
    return fields;
  }

  function packed(bytes) {
    const numbers = [];
    for (const place = { at: 0 }; place.at < bytes.length; ) numbers.push(varint(bytes, place));
    return numbers;
  }

  const text = (bytes) => new TextDecoder().decode(bytes);
  const signed = (number) => (number % 2 ? -(number + 1) / 2 : number / 2);

  function value(bytes) {
    const { 1: words, 3: real, 4: whole, 5: natural, 6: zigzag } = message(bytes);
    if (real) return new DataView(real[0].buffer, real[0].byteOffset).getFloat64(0, true);
    return words ? text(words[0]) : zigzag ? signed(zigzag[0]) : (whole ?? natural)[0];
  }

  /** Left, top, right and bottom of a geometry, as fractions of the tile. */
  function box(commands, extent) {
    const [xs, ys] = [[], []];
    for (let at = 0, x = 0, y = 0; at < commands.length; ) {
      const command = commands[at++];
      for (let points = (command & 7) === 7 ? 0 : command >> 3; points > 0; points--) {
        xs.push((x += signed(commands[at++])));
        ys.push((y += signed(commands[at++])));
      }
    }
    return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)].map((edge) => edge / extent);
  }

  /** Each cell's properties, with its `box`. */
  function read(buffer) {
    const { 2: features = [], 3: keys = [], 4: values = [], 5: extent = [4096] } = message(message(new Uint8Array(buffer))[3]?.[0] ?? []);
    const [names, known] = [keys.map(text), values.map(value)];
    return features.map(message).map(({ 2: [tags], 4: [geometry] }) => {
      const [pairs, cell] = [packed(tags), { box: box(packed(geometry), extent[0]) }];
      for (let at = 0; at < pairs.length; at += 2) cell[names[pairs[at]]] = known[pairs[at + 1]];
      return cell;
    });
  }

  return { read };
})();
