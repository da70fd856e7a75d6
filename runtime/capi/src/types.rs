//! The types and constants of `simc.h`, in its order.

use std::ffi::{c_char, c_void};

pub const SIMC_ABI_VERSION: u32 = 1;
pub const SIMC_ABI_REVISION: u32 = 2;

pub type simc_status = i32;
pub const SIMC_OK: simc_status = 0;
pub const SIMC_ERROR_ARGUMENT: simc_status = 1;
pub const SIMC_ERROR_NAME: simc_status = 2;
pub const SIMC_ERROR_TYPE: simc_status = 3;
pub const SIMC_ERROR_LENGTH: simc_status = 4;
pub const SIMC_ERROR_TOPOLOGY: simc_status = 5;
pub const SIMC_ERROR_MEMORY: simc_status = 6;
pub const SIMC_ERROR_BUSY: simc_status = 7;
pub const SIMC_ERROR_COMPILE: simc_status = 8;
pub const SIMC_ERROR_FAULT: simc_status = 9;
pub const SIMC_ERROR_SYSTEM: simc_status = 10;
pub const SIMC_ERROR_INTERNAL: simc_status = 11;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_error {
    pub status: simc_status,
    pub message: *const c_char,
    pub file: *const c_char,
    pub line: usize,
    pub column: usize,
    pub set: *const c_char,
    pub element: usize,
}

pub type simc_type = i32;
pub const SIMC_F64: simc_type = 1;
pub const SIMC_F32: simc_type = 2;
pub const SIMC_INT: simc_type = 3;
pub const SIMC_BOOL: simc_type = 4;
pub const SIMC_COMPLEX_F64: simc_type = 5;
pub const SIMC_COMPLEX_F32: simc_type = 6;
pub const SIMC_STRING: simc_type = 7;
pub const SIMC_OPAQUE: simc_type = 8;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_matrix {
    pub r#type: simc_type,
    pub rows: usize,
    pub columns: usize,
    pub block_rows: usize,
    pub block_columns: usize,
    pub blocks: usize,
    pub row_starts: *const i32,
    pub indices: *const i32,
    pub values: *const c_void,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_argument {
    pub r#type: simc_type,
    pub data: *const c_void,
    pub count: usize,
    pub matrix: *const simc_matrix,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_result {
    pub r#type: simc_type,
    pub data: *mut c_void,
    pub count: usize,
    pub matrix: *mut *mut simc_matrix,
}

#[repr(C)]
pub struct simc_program([u8; 0]);

#[repr(C)]
pub struct simc_variable {
    pub name: *const c_char,
    pub declaration: *const c_char,
    pub r#type: simc_type,
    pub is_matrix: i32,
    pub is_inout: i32,
    pub order: usize,
    pub axis_count: usize,
    pub axis_sizes: *const usize,
    pub axis_sets: *const *const c_char,
}

pub type simc_boundary = i32;
pub const SIMC_PERIODIC: simc_boundary = 1;
pub const SIMC_CLAMPED: simc_boundary = 2;
pub const SIMC_BOUNDED: simc_boundary = 3;

#[repr(C)]
pub struct simc_set {
    pub name: *const c_char,
    pub arity: usize,
    pub endpoint_sets: *const *const c_char,
    pub grid_axes: usize,
    pub grid_points: *const c_char,
    pub field_count: usize,
    pub fields: *const *const simc_variable,
    pub lattice_axes: usize,
    pub boundaries: *const simc_boundary,
    pub is_var: i32,
}

#[repr(C)]
pub struct simc_function {
    pub name: *const c_char,
    pub parameter_count: usize,
    pub parameters: *const *const simc_variable,
    pub result_count: usize,
    pub results: *const *const simc_variable,
}

#[repr(C)]
pub struct simc_description {
    pub float_type: simc_type,
    pub set_count: usize,
    pub sets: *const *const simc_set,
    pub extern_count: usize,
    pub externs: *const *const simc_variable,
    pub function_count: usize,
    pub functions: *const *const simc_function,
    pub extern_function_count: usize,
    pub extern_functions: *const *const simc_function,
}

#[repr(C)]
pub struct simc_sim([u8; 0]);

pub type simc_print_callback = Option<unsafe extern "C" fn(user: *mut c_void, text: *const c_char, length: usize)>;

#[repr(C)]
pub struct simc_frame {
    pub function: *const simc_function,
    pub arguments: *const simc_argument,
}

pub type simc_extern_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, frame: *const simc_frame) -> simc_status>;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_transfer {
    pub rank: i32,
    pub bytes: i32,
    pub data: *mut c_void,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct simc_network {
    pub user: *mut c_void,
    pub rank: i32,
    pub rank_count: i32,
    pub start: Option<unsafe extern "C" fn(*mut c_void, *const simc_transfer, usize, usize)>,
    pub finish: Option<unsafe extern "C" fn(*mut c_void)>,
    pub sum: Option<unsafe extern "C" fn(*mut c_void, *mut f64, i32)>,
    pub greatest: Option<unsafe extern "C" fn(*mut c_void, *mut i64, i32)>,
    pub all_to_all: Option<unsafe extern "C" fn(*mut c_void, *const u64, *mut u64)>,
    pub release: Option<unsafe extern "C" fn(*mut c_void)>,
}
