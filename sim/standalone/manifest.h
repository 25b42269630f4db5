// The numbers in a JSON document, by path: {"start": [[16, 0]]} gives "start/0/0" = 16.
#pragma once

#include <cstdint>
#include <istream>
#include <map>
#include <stdexcept>
#include <string>

class Manifest {
public:
    explicit Manifest(std::istream &text) { value(text, ""); }

    bool has(const std::string &path) const { return numbers.count("/" + path) != 0; }

    uint64_t operator[](const std::string &path) const {
        if (!has(path)) throw std::runtime_error("model.json has no number at " + path);
        return static_cast<uint64_t>(numbers.at("/" + path));
    }

private:
    std::map<std::string, double> numbers;

    static int peek(std::istream &text) {
        int next = (text >> std::ws).peek();
        if (!text.good()) throw std::runtime_error("model.json is missing or malformed");
        return next;
    }

    // No string in model.json holds an escape.
    static std::string quoted(std::istream &text) {
        std::string word;
        (text >> std::ws).ignore();
        std::getline(text, word, '"');
        return word;
    }

    void value(std::istream &text, const std::string &path) {
        int first = peek(text);
        if (first == '{' || first == '[') {
            text.ignore();
            for (int index = 0; peek(text) != (first == '{' ? '}' : ']'); index++) {
                if (index > 0) text.ignore();
                std::string key = first == '{' ? quoted(text) : std::to_string(index);
                if (first == '{') (text >> std::ws).ignore();
                value(text, path + "/" + key);
            }
            text.ignore();
        } else if (first == '"') {
            quoted(text);
        } else if (first == 'n') {
            text.ignore(4);
        } else {
            text >> numbers[path];
        }
    }
};
