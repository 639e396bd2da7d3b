package tracefile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// Text returns the content of a JSON file as UTF-8 with no byte-order mark. The file may be
// gzipped, and may be UTF-16 with or without a mark.
func Text(r io.Reader) (io.Reader, error) {
	in, start, err := peek(r)
	if err == nil && bytes.HasPrefix(start, []byte{0x1f, 0x8b}) {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(in); err != nil {
			return nil, fmt.Errorf("damaged gzip data: %w", err)
		}
		in, start, err = peek(unzipped)
	}
	if err != nil {
		return nil, err
	}
	var text io.Reader = in
	// JSON starts with an ASCII character, so a zero byte tells UTF-16 where no mark does.
	switch s := string(start); {
	case s == "\xff\xfe\x00\x00" || len(s) == 4 && (s[:2] == "\x00\x00" && s[2:] != s[:2] || s[0] != 0 && s[1:] == "\x00\x00\x00"):
		return nil, errors.New("the file looks like UTF-32: save it as UTF-8")
	case len(s) < 2:
	case s[:2] == "\xff\xfe" || s[0] != 0 && s[1] == 0:
		text = transform.NewReader(in, fromUTF16{order: binary.LittleEndian})
	case s[:2] == "\xfe\xff" || s[0] == 0 && s[1] != 0:
		text = transform.NewReader(in, fromUTF16{order: binary.BigEndian})
	}
	if in, start, err = peek(text); err != nil {
		return nil, err
	}
	if mark := "\ufeff"; bytes.HasPrefix(start, []byte(mark)) {
		_, err = in.Discard(len(mark))
	}
	return in, err
}

// peek shows the first four bytes, or as many as there are.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	start, err := in.Peek(4)
	if err == io.EOF {
		err = nil
	}
	return in, start, err
}

// fromUTF16 turns a lone surrogate into a byte that is not UTF-8, so that its line is refused.
// The usual decoders put U+FFFD there, which would make different strings equal.
type fromUTF16 struct {
	transform.NopResetter
	order binary.ByteOrder
}

func (t fromUTF16) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		rest, size := src[read:], 2
		if len(rest) >= size && utf16.IsSurrogate(rune(t.order.Uint16(rest))) {
			size = 4
		}
		if len(rest) < size {
			if atEOF {
				return written, read, io.ErrUnexpectedEOF
			}
			return written, read, transform.ErrShortSrc
		}
		r := rune(t.order.Uint16(rest))
		if size == 4 {
			if r = utf16.DecodeRune(r, rune(t.order.Uint16(rest[2:]))); r == utf8.RuneError {
				dst[written] = 0xff
				written, read = written+1, read+2
				continue
			}
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}

// ReadText gives the Text of a file, up to limit bytes of it. Its errors name the file.
func ReadText(name string, limit int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	decoded, err := Text(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text, err := io.ReadAll(io.LimitReader(decoded, limit))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return text, nil
}
