// SPDX-License-Identifier: GPL-3.0-or-later
// Conversions that agree with pmt.to_pmt and pmt.to_python, which take milliseconds for one record.
#include <pmt/pmt.h>
#include <pybind11/numpy.h>

namespace py = pybind11;

namespace {

// Makes a value that contains itself a RecursionError rather than a crash.
struct recursion_guard {
    recursion_guard()
    {
        if (Py_EnterRecursiveCall(" while converting a message"))
            throw py::error_already_set();
    }
    ~recursion_guard() { Py_LeaveRecursiveCall(); }
};

pmt::pmt_t to_pmt(py::handle value);

pmt::pmt_t vector_of(const py::sequence& items)
{
    auto vector = pmt::make_vector(items.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < items.size(); ++i)
        pmt::vector_set(vector, i, to_pmt(py::object(items[i])));
    return vector;
}

pmt::pmt_t to_pmt(py::handle value)
{
    const recursion_guard guard;
    if (value.is_none())
        return pmt::PMT_NIL;
    if (py::isinstance<py::bool_>(value))
        return pmt::from_bool(value.cast<bool>());
    if (py::isinstance<py::str>(value)) // a file name need not be valid UTF-8
        return pmt::intern(value.attr("encode")("utf-8", "surrogateescape").cast<std::string>());
    if (py::isinstance<py::int_>(value)) {
        const long number = PyLong_AsLong(value.ptr());
        if (number == -1 && PyErr_Occurred())
            throw py::error_already_set();
        return pmt::from_long(number);
    }
    if (py::isinstance<py::float_>(value))
        return pmt::from_double(value.cast<double>());
    if (py::isinstance<py::list>(value))
        return vector_of(value.cast<py::sequence>());
    if (py::isinstance<py::tuple>(value))
        return pmt::to_tuple(vector_of(value.cast<py::sequence>()));
    if (py::isinstance<py::dict>(value)) {
        auto dict = pmt::make_dict();
        for (const auto& [key, item] : value.cast<py::dict>())
            dict = pmt::dcons(pmt::cons(to_pmt(key), to_pmt(item)), dict);
        return dict;
    }
    if (py::isinstance(value, py::module::import("numpy").attr("number")))
        return to_pmt(value.attr("item")());
    return py::module::import("pmt").attr("to_pmt")(value).cast<pmt::pmt_t>();
}

py::object from_pmt(const pmt::pmt_t& value);

py::list list_of(const pmt::pmt_t& items, pmt::pmt_t (*item_at)(pmt::pmt_t, size_t))
{
    py::list list;
    for (size_t i = 0, count = pmt::length(items); i < count; ++i)
        list.append(from_pmt(item_at(items, i)));
    return list;
}

// pmt::is_dict is true of every pair in some releases, so look at the shape.
bool holds_entries(pmt::pmt_t value)
{
    while (pmt::is_pair(value) && pmt::is_dict(value) && pmt::is_pair(pmt::car(value)))
        value = pmt::cdr(value);
    return pmt::is_null(value);
}

py::dict dict_of(pmt::pmt_t entries)
{
    std::vector<pmt::pmt_t> newest_first;
    for (; !pmt::is_null(entries); entries = pmt::cdr(entries))
        newest_first.push_back(pmt::car(entries));
    py::dict dict;
    for (auto entry = newest_first.rbegin(); entry != newest_first.rend(); ++entry)
        dict[from_pmt(pmt::car(*entry))] = from_pmt(pmt::cdr(*entry));
    return dict;
}

py::object from_pmt(const pmt::pmt_t& value)
{
    const recursion_guard guard;
    if (pmt::is_null(value))
        return py::none();
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_symbol(value))
        return py::bytes(pmt::symbol_to_string(value)).attr("decode")("utf-8", "surrogateescape");
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_vector(value))
        return list_of(value, pmt::vector_ref);
    if (pmt::is_tuple(value))
        return py::tuple(list_of(value, [](pmt::pmt_t tuple, size_t i) { return pmt::tuple_ref(tuple, i); }));
    if (pmt::is_f32vector(value)) {
        size_t count = 0;
        const float* elements = pmt::f32vector_elements(value, count);
        return py::array_t<float>(count, elements);
    }
    if (holds_entries(value))
        return dict_of(value);
    if (pmt::is_pair(value))
        return py::make_tuple(from_pmt(pmt::car(value)), from_pmt(pmt::cdr(value)));
    return py::module::import("pmt").attr("to_python")(value);
}

} // namespace

void bind_messages(py::module& module)
{
    module.def("to_pmt", &to_pmt, py::arg("value"), "The PMT that pmt.to_pmt would make, made quickly.");
    module.def("from_pmt",
               &from_pmt,
               py::arg("message").none(false),
               "The value that pmt.to_python would give, with dictionaries in their original order.");
}
