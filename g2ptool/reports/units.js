// Lengths in the reader's units, which the page gives as UNITS. Its data are in metres.

const inUnits = metres => metres === null ? null : metres / UNITS.metres;
const lengthInWords = metres => `${Math.round(inUnits(metres)).toLocaleString("en-US")} ${UNITS.length}`;
