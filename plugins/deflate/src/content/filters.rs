//! PNG's row filters. A filter above 4 acts as 0.

const LEFT: u8 = 1;
const UP: u8 = 2;
const AVERAGE: u8 = 3;
const PAETH: u8 = 4;

/// The bytes of the largest pixel: four samples of 16 bits.
pub const MAX_PIXEL_LEN: usize = 8;

/// Appends `row` under `filter`. `above` is as long as `row`, or else empty and taken as zeros.
pub fn apply(filter: u8, row: &[u8], above: &[u8], pixel_len: usize, out: &mut Vec<u8>) {
    if above.is_empty() {
        let left = std::iter::repeat_n(&0, pixel_len).chain(row);
        let residual = |(byte, &left): (&u8, &u8)| byte.wrapping_sub(predict(filter, left, 0, 0));
        return out.extend(row.iter().zip(left).map(residual));
    }
    match filter {
        LEFT => subtract::<LEFT>(row, above, pixel_len, out),
        UP => subtract::<UP>(row, above, pixel_len, out),
        AVERAGE => subtract::<AVERAGE>(row, above, pixel_len, out),
        PAETH => subtract::<PAETH>(row, above, pixel_len, out),
        _ => out.extend_from_slice(row),
    }
}

/// With the filter fixed, the loop vectorises.
fn subtract<const FILTER: u8>(row: &[u8], above: &[u8], pixel_len: usize, out: &mut Vec<u8>) {
    let first = pixel_len.min(row.len());
    let starts = row[..first].iter().zip(above);
    out.extend(starts.map(|(byte, &up)| byte.wrapping_sub(predict(FILTER, 0, up, 0))));
    let others = row[first..].iter().zip(row).zip(above[first..].iter().zip(above));
    out.extend(others.map(|((byte, &left), (&up, &corner))| {
        byte.wrapping_sub(predict(FILTER, left, up, corner))
    }));
}

/// Undoes [`apply`] in place, for whole pixels. `above` is as long as `row`.
pub fn remove(filter: u8, row: &mut [u8], above: &[u8], pixel_len: usize) {
    match pixel_len {
        1 => remove_from::<1>(filter, row, above),
        2 => remove_from::<2>(filter, row, above),
        3 => remove_from::<3>(filter, row, above),
        4 => remove_from::<4>(filter, row, above),
        6 => remove_from::<6>(filter, row, above),
        _ => remove_from::<MAX_PIXEL_LEN>(filter, row, above),
    }
}

fn remove_from<const PIXEL_LEN: usize>(filter: u8, row: &mut [u8], above: &[u8]) {
    match filter {
        LEFT => add::<LEFT, PIXEL_LEN>(row, above),
        UP => add::<UP, 1>(row, above),
        AVERAGE => add::<AVERAGE, PIXEL_LEN>(row, above),
        PAETH => add::<PAETH, PIXEL_LEN>(row, above),
        _ => {}
    }
}

fn add<const FILTER: u8, const PIXEL_LEN: usize>(row: &mut [u8], above: &[u8]) {
    let (mut left, mut corner) = ([0; PIXEL_LEN], [0; PIXEL_LEN]);
    for (pixel, &up) in row.as_chunks_mut::<PIXEL_LEN>().0.iter_mut().zip(above.as_chunks().0) {
        // Under a flat stretch Paeth predicts the left pixel, and most of a screenshot is flat.
        let predicted: [u8; PIXEL_LEN] = match FILTER == PAETH && up == corner {
            true => left,
            false => std::array::from_fn(|at| predict(FILTER, left[at], up[at], corner[at])),
        };
        left = std::array::from_fn(|at| pixel[at].wrapping_add(predicted[at]));
        (*pixel, corner) = (left, up);
    }
}

#[inline(always)]
fn predict(filter: u8, left: u8, up: u8, corner: u8) -> u8 {
    match filter {
        LEFT => left,
        UP => up,
        AVERAGE => left.midpoint(up),
        PAETH => {
            let (across, down) =
                (i16::from(up) - i16::from(corner), i16::from(left) - i16::from(corner));
            let (left_miss, up_miss, corner_miss) =
                (across.abs(), down.abs(), (across + down).abs());
            let other = if up_miss <= corner_miss { up } else { corner };
            if left_miss <= up_miss.min(corner_miss) { left } else { other }
        }
        _ => 0,
    }
}
