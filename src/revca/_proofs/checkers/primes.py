"""An affine rule is reversible exactly if its linear part is so modulo each prime factor of s."""


def prime_factors(number: int) -> list[int]:
    primes, divisor = [], 2
    while divisor * divisor <= number:
        if number % divisor:
            divisor += 1
        else:
            primes.append(divisor)
            number //= divisor
    return sorted({*primes, number} - {1})
