// What the scanner asks of JavaScript. Both are rare.

/** For a key, quotes included, that is new in its scope: twice its slot plus 1 if wanted paths go through it; or -2. */
export declare function resolveKey(scope: i32, start: usize, end: usize): i32;

/** The double nearest to a number with an exponent or many digits. */
export declare function parseNumber(start: usize, end: usize): f64;
