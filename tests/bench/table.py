from concurrent.futures import ProcessPoolExecutor


def show(title, header, rows):
    """Print Markdown, ready for the docs. Each row ends with whether it met its targets."""
    print(f"{title}\n\n| {' | '.join(header)} | Met |\n|{'---|' * (len(header) + 1)}")
    for *cells, met in rows:
        print(f"| {' | '.join(map(str, cells))} | {'yes' if met else 'NO'} |")
    print(flush=True)
    return all(row[-1] for row in rows)


def in_parallel(function, cases):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, cases))
