//! The functions of flonums that are no machine instruction.

macro_rules! functions {
    ($($symbol:ident = $method:ident($($operand:ident),*);)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $symbol($($operand: f64),*) -> f64 {
            f64::$method($($operand),*)
        }
    )*};
}

functions! {
    untag_flexp = exp(x);
    untag_fllog = ln(x);
    untag_flsin = sin(x);
    untag_flcos = cos(x);
    untag_fltan = tan(x);
    untag_flasin = asin(x);
    untag_flacos = acos(x);
    untag_flatan = atan(x);
    untag_flsinh = sinh(x);
    untag_flcosh = cosh(x);
    untag_flasinh = asinh(x);
    untag_flatan2 = atan2(y, x);
    untag_flexpt = powf(base, power);
    untag_flhypot = hypot(x, y);
}
