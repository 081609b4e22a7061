// SPDX-License-Identifier: GPL-3.0-or-later
// Sentences on standard input; Signal K's reading of each, as a JSON list, on standard output.
const Parser = require("@signalk/nmea0183-signalk");

const parser = new Parser({ validateChecksum: true });
const sentences = require("fs").readFileSync(0, "ascii").split("\r\n").filter(Boolean);
console.log(JSON.stringify(sentences.map((sentence) => parser.parse(sentence))));
